//! Downloads, against a mock of the hub.

use std::fs;

use flin_intent::search::{Embedder, Error};
use tempfile::TempDir;

use super::mock_hub::{COMMIT, Fault, MockHub};
use super::{assert_fails, embed, embedder, test_data};

/// A hub, and a machine that has never used it.
struct Setting {
    hub: MockHub,
    home: TempDir,
}

impl Setting {
    fn new(fault: Fault) -> Setting {
        Setting { hub: MockHub::start(fault), home: TempDir::new().unwrap() }
    }

    /// As a new process has it. The given variables win over the usual ones.
    fn embedder(&self, variables: &[(&str, &str)]) -> Embedder {
        let endpoint = format!("http://127.0.0.1:{}/", self.hub.port);
        let usual = [
            ("FLIN_EMBED_MODEL", "owner/tiny"),
            ("HF_ENDPOINT", &endpoint),
            ("HF_HOME", self.home.path().to_str().unwrap()),
        ];
        let find = |name: &str| variables.iter().chain(&usual).find(|it| it.0 == name);
        Embedder::from_variables(&|name| find(name).map(|it| it.1.to_owned()))
    }

    fn embed(&self, variables: &[(&str, &str)]) -> Result<Vec<f32>, String> {
        embed(&self.embedder(variables), "chair")
    }

    #[track_caller]
    fn assert_works(&self, variables: &[(&str, &str)]) {
        let expected = embed(&embedder(test_data("tiny-roberta")), "chair").unwrap();
        assert_eq!(self.embed(variables).unwrap(), expected);
    }

    fn take_requests(&self) -> Vec<String> {
        std::mem::take(&mut self.hub.state.lock().unwrap().requests)
    }

    fn mend(&self) {
        self.hub.state.lock().unwrap().fault = Fault::None;
    }
}

fn fetches_weights(request: &str) -> bool {
    request.starts_with("get /owner/tiny/files") && request.contains("model.safetensors")
}

#[test]
fn a_model_downloads_once_into_the_usual_cache() {
    let setting = Setting::new(Fault::None);
    setting.assert_works(&[]);
    let folder = setting.home.path().join("hub/models--owner--tiny");
    assert_eq!(fs::read_to_string(folder.join("refs/main")).unwrap(), COMMIT);
    let pooling = folder.join("snapshots").join(COMMIT).join("1_Pooling/config.json");
    let blobs = folder.join("blobs").canonicalize().unwrap();
    assert!(pooling.canonicalize().unwrap().starts_with(blobs));

    setting.take_requests();
    setting.assert_works(&[]);
    setting.assert_works(&[("HF_HUB_OFFLINE", "1")]);
    assert_eq!(setting.take_requests(), [""; 0]);
}

#[test]
fn nothing_is_fetched_before_first_use_or_offline() {
    let setting = Setting::new(Fault::None);
    let _unused = setting.embedder(&[]);
    assert_fails(setting.embed(&[("HF_HUB_OFFLINE", "true")]), "HF_HUB_OFFLINE is set");
    assert_eq!(setting.take_requests(), [""; 0]);
}

#[test]
fn threads_and_processes_share_one_download() {
    let setting = Setting::new(Fault::None);
    let embedders = [setting.embedder(&[]), setting.embedder(&[])];
    std::thread::scope(|scope| {
        for embedder in embedders.iter().cycle().take(6) {
            scope.spawn(|| embed(embedder, "chair").unwrap());
        }
    });
    assert_eq!(setting.take_requests().iter().filter(|it| fetches_weights(it)).count(), 1);
}

#[test]
fn the_token_goes_to_the_hub_alone() {
    let setting = Setting::new(Fault::None);
    setting.assert_works(&[("HF_TOKEN", "letmein")]);
    for request in setting.take_requests() {
        assert_eq!(request.contains("bearer letmein"), !fetches_weights(&request), "{request}");
    }
}

#[test]
fn a_broken_download_carries_on() {
    Setting::new(Fault::Flaky).assert_works(&[]);

    let setting = Setting::new(Fault::Stuck);
    assert_fails(setting.embed(&[]), "the download of model.safetensors failed");
    setting.mend();
    setting.take_requests();
    setting.assert_works(&[]);
    assert!(setting.take_requests().last().unwrap().contains("range: bytes=10000-"));
}

#[test]
fn a_faulty_hub_gives_a_clear_error_and_spoils_nothing() {
    for (fault, cause) in [
        (Fault::Corrupt, "does not match its checksum"),
        (Fault::Overloaded, "answered 503"),
        (Fault::Portal, "does not answer as a Hugging Face hub does"),
    ] {
        let setting = Setting::new(fault);
        assert_fails(setting.embed(&[]), cause);
        setting.mend();
        setting.assert_works(&[]);
    }
}

#[test]
fn a_silent_hub_is_given_up_on() {
    let setting = Setting::new(Fault::Silent);
    assert_fails(setting.embed(&[("HF_HUB_ETAG_TIMEOUT", "0.1")]), "is out of reach");
    let has_asked = || !setting.hub.state.lock().unwrap().requests.is_empty();
    setting.take_requests();
    let patient = setting.embedder(&[("HF_HUB_ETAG_TIMEOUT", "5")]);
    assert_eq!(patient.embed(&["chair"], &has_asked), Err(Error::Stopped));
}

#[test]
fn an_unknown_model_or_an_unusable_cache_is_named() {
    let setting = Setting::new(Fault::None);
    assert_fails(setting.embed(&[("FLIN_EMBED_MODEL", "owner/other")]), "has no such model");
    let file = setting.home.path().join("file");
    fs::write(&file, "").unwrap();
    assert_fails(setting.embed(&[("HF_HUB_CACHE", file.to_str().unwrap())]), "cannot be written");
}
