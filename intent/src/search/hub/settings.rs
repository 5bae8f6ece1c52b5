//! The environment variables that Hugging Face's own library reads.

use std::path::PathBuf;
use std::time::Duration;

const DEFAULT_TIMEOUT_SECONDS: f64 = 10.0;
const MAX_TIMEOUT_SECONDS: f64 = 86_400.0;

/// Where models come from, and where they are kept.
#[derive(Clone)]
pub struct HubSettings {
    pub(super) endpoint: String,
    pub(super) cache: Option<PathBuf>,
    pub(super) token: Option<String>,
    pub(super) is_offline: bool,
    pub(super) shows_progress: bool,
    /// How long the hub may stay silent when asked about a file, and when asked for one.
    pub(super) describe_timeout: Duration,
    pub(super) download_timeout: Duration,
}

impl HubSettings {
    /// Reads the settings from the environment variables that `variable` gives.
    pub fn from_variables(variable: &dyn Fn(&str) -> Option<String>) -> HubSettings {
        let text = |name: &str| variable(name).filter(|value| !value.is_empty());
        let is_on = |name| {
            text(name).is_some_and(|it| ["1", "ON", "YES", "TRUE"].contains(&&*it.to_uppercase()))
        };
        let in_home = |rest: &str| Some(std::env::home_dir()?.join(rest));
        let path = |name| {
            let path = text(name)?;
            path.strip_prefix("~/").map_or_else(|| Some(PathBuf::from(&path)), in_home)
        };
        let timeout = |name| {
            let seconds = text(name).and_then(|it| it.parse().ok()).filter(|&it: &f64| it > 0.0);
            let seconds = seconds.unwrap_or(DEFAULT_TIMEOUT_SECONDS);
            Duration::from_secs_f64(seconds.min(MAX_TIMEOUT_SECONDS))
        };

        let home = path("HF_HOME").or_else(|| {
            Some(path("XDG_CACHE_HOME").or_else(|| in_home(".cache"))?.join("huggingface"))
        });
        let in_hub_home = |name| Some(home.as_ref()?.join(name));
        let token = text("HF_TOKEN").or_else(|| {
            std::fs::read_to_string(path("HF_TOKEN_PATH").or_else(|| in_hub_home("token"))?).ok()
        });
        let endpoint = text("HF_ENDPOINT").unwrap_or_else(|| "https://huggingface.co".into());
        HubSettings {
            endpoint: endpoint.trim_end_matches('/').to_owned(),
            cache: path("HF_HUB_CACHE")
                .or_else(|| path("HUGGINGFACE_HUB_CACHE"))
                .or_else(|| in_hub_home("hub")),
            token: token
                .map(|token| token.trim().to_owned())
                .filter(|token| !token.is_empty() && !is_on("HF_HUB_DISABLE_IMPLICIT_TOKEN")),
            is_offline: is_on("HF_HUB_OFFLINE"),
            shows_progress: !is_on("HF_HUB_DISABLE_PROGRESS_BARS"),
            describe_timeout: timeout("HF_HUB_ETAG_TIMEOUT"),
            download_timeout: timeout("HF_HUB_DOWNLOAD_TIMEOUT"),
        }
    }
}
