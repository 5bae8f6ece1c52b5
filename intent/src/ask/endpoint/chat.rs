//! One chat completion over HTTP, tried again while the failure may pass and time remains.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use ureq::Agent;
use ureq::http::{HeaderMap, Uri};

use super::Settings;

const MAX_TRIES: u32 = 3;
/// The wait before the second try, unless the server names one. It doubles each time.
const FIRST_WAIT: Duration = Duration::from_millis(250);
/// How often a waiting program checks whether it has run out of time.
const POLL: Duration = Duration::from_millis(20);
/// A plan takes a few hundred bytes, but some servers send the model's reasoning along.
const MAX_BODY: u64 = 256 * 1024;
/// How many characters of the server's words go into a message.
const MAX_QUOTE: usize = 200;

pub struct Chat {
    settings: Settings,
    agent: Agent,
}

pub struct Failure {
    /// What the endpoint did, as the rest of a sentence.
    pub what: String,
    /// Words from outside, which must go through [`Chat::quote`].
    pub detail: String,
    retry: Retry,
}

enum Retry {
    Never,
    Soon,
    After(Duration),
}

impl Failure {
    fn lasting(what: &str, detail: impl Into<String>) -> Self {
        Self { what: what.into(), detail: detail.into(), retry: Retry::Never }
    }
}

impl Chat {
    pub fn new(mut settings: Settings) -> Result<Self, String> {
        let (base, query) =
            settings.url.split_at(settings.url.find('?').unwrap_or(settings.url.len()));
        let base = base.trim_end_matches('/').trim_end_matches("/chat/completions");
        settings.url = format!("{base}/chat/completions{query}");
        let uri = settings
            .url
            .parse::<Uri>()
            .ok()
            .filter(|it| matches!(it.scheme_str(), Some("http" | "https")));
        let uri = uri.ok_or("FLIN_AI_URL must look like https://host/v1")?;
        if settings.key.as_ref().is_some_and(|key| !key.bytes().all(|it| it.is_ascii_graphic())) {
            return Err("FLIN_AI_KEY has a space or a character that is not ASCII".into());
        }
        // A redirect would take the schema and the question to a place that nobody chose.
        let mut config = crate::http::config().max_redirects(0);
        if matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]")) {
            config = config.proxy(None);
        }
        Ok(Self { settings, agent: config.build().new_agent() })
    }

    /// Makes words from outside fit for a message: short, on one line, and without the key, which
    /// servers like to repeat in whole or in part.
    pub fn quote(&self, text: &str) -> String {
        const PIECE: usize = 6;
        let key = self.settings.key.as_deref().unwrap_or("").as_bytes();
        let reveals = |word: &str| {
            let has = |piece: &[u8]| word.as_bytes().windows(piece.len()).any(|it| it == piece);
            !key.is_empty() && (word.contains("***") || key.windows(PIECE.min(key.len())).any(has))
        };
        let words = text
            .split(|it: char| it.is_whitespace() || it.is_control())
            .filter(|it| !it.is_empty());
        let words: Vec<_> =
            words.take(MAX_QUOTE).map(|it| if reveals(it) { "[key]" } else { it }).collect();
        let mut line = words.join(" ");
        if let Some((end, _)) = line.char_indices().nth(MAX_QUOTE) {
            line.replace_range(end.., "…");
        }
        line
    }

    /// What the model answers, or none once `is_cancelled`. A blocked socket cannot be interrupted, so
    /// another thread waits on it, for the timeout at most.
    pub fn complete(
        self: &Arc<Self>,
        instructions: &str,
        question: &str,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Option<Result<String, Failure>> {
        // No temperature and no limit on tokens: some models reject each way of giving them.
        let request = json!({
            "model": self.settings.model,
            "messages": [{"role": "system", "content": instructions}, {"role": "user", "content": question}],
            "response_format": {"type": "json_object"},
        });
        let (chat, (sender, receiver)) = (self.clone(), mpsc::channel());
        if let Err(error) =
            thread::Builder::new().spawn(move || drop(sender.send(chat.send(request))))
        {
            return Some(Err(Failure::lasting("cannot be reached", error.to_string())));
        }
        while !is_cancelled() {
            match receiver.recv_timeout(POLL) {
                Ok(outcome) => return Some(outcome),
                Err(RecvTimeoutError::Timeout) => {}
                Err(lost) => {
                    return Some(Err(Failure::lasting("cannot be reached", lost.to_string())));
                }
            }
        }
        None
    }

    fn send(&self, mut request: Value) -> Result<String, Failure> {
        let deadline = Instant::now() + self.settings.timeout;
        let mut tries = 0;
        loop {
            let failure = match self.post(&request, deadline) {
                Ok(body) => return content(&body),
                Err(failure) => failure,
            };
            tries += 1;
            let wait = match failure.retry {
                Retry::Soon => FIRST_WAIT * (1 << (tries - 1)),
                Retry::After(wait) => wait,
                // Not every compatible server has JSON mode.
                Retry::Never
                    if failure.detail.contains("response_format")
                        && request
                            .as_object_mut()
                            .is_some_and(|it| it.remove("response_format").is_some()) =>
                {
                    Duration::ZERO
                }
                Retry::Never => return Err(failure),
            };
            if tries == MAX_TRIES || wait >= deadline.saturating_duration_since(Instant::now()) {
                return Err(failure);
            }
            thread::sleep(wait);
        }
    }

    /// The body of a successful response.
    fn post(&self, body: &Value, deadline: Instant) -> Result<Vec<u8>, Failure> {
        let timeout = deadline.saturating_duration_since(Instant::now());
        let mut request =
            self.agent.post(&self.settings.url).config().timeout_global(Some(timeout)).build();
        if let Some(key) = &self.settings.key {
            request = request.header("Authorization", format!("Bearer {key}"));
        }
        let sent = request.content_type("application/json").send(body.to_string());
        let mut response = sent.map_err(|it| self.transport_failure(it))?;
        let body = response.body_mut().with_config().limit(MAX_BODY).read_to_vec();
        match response.status().as_u16() {
            200..=299 => body.map_err(|it| self.transport_failure(it)),
            status => Err(status_failure(status, response.headers(), &body.unwrap_or_default())),
        }
    }

    fn transport_failure(&self, error: ureq::Error) -> Failure {
        match error {
            ureq::Error::Timeout(_) => {
                let seconds = self.settings.timeout.as_secs_f64();
                Failure::lasting(
                    "did not answer in time",
                    format!("FLIN_AI_TIMEOUT is {seconds} s"),
                )
            }
            ureq::Error::BodyExceedsLimit(_) => {
                Failure::lasting("sent too long an answer", format!("over {} KB", MAX_BODY / 1024))
            }
            ureq::Error::Io(error) => Failure {
                retry: Retry::Soon,
                ..Failure::lasting("cannot be reached", error.to_string())
            },
            other => Failure::lasting("cannot be reached", other.to_string()),
        }
    }
}

fn status_failure(status: u16, headers: &HeaderMap, body: &[u8]) -> Failure {
    let json: Value = serde_json::from_slice(body).unwrap_or_default();
    let error = &json["error"];
    let wait = retry_after(headers);
    let again = wait.map_or(Retry::Soon, Retry::After);
    let (what, retry) = match status {
        300..=399 => ("redirects elsewhere: check FLIN_AI_URL", Retry::Never),
        401 | 403 => ("denied access: check FLIN_AI_KEY", Retry::Never),
        404 => (
            "does not know the address or the model: check FLIN_AI_URL and FLIN_AI_MODEL",
            Retry::Never,
        ),
        429 if error["code"] == "insufficient_quota" => {
            ("says that the account's quota is used up", Retry::Never)
        }
        429 => ("is limiting the rate of requests", again),
        408 | 409 | 500.. => ("failed", again),
        _ => ("rejected the request", Retry::Never),
    };
    let wait = wait.map_or(String::new(), |it| format!(", retry after {} s", it.as_secs_f64()));
    let message =
        error["message"].as_str().or(error.as_str()).map_or(String::new(), |it| format!(": {it}"));
    Failure { what: what.into(), detail: format!("HTTP {status}{wait}{message}"), retry }
}

/// `Retry-After` holds seconds or a date. OpenAI also sends milliseconds, in a header of its own.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| headers.get(name)?.to_str().ok();
    let number = |name, scale: f64| {
        Duration::try_from_secs_f64(text(name)?.parse::<f64>().ok()? * scale).ok()
    };
    number("retry-after-ms", 0.001).or(number("retry-after", 1.0)).or_else(|| {
        let moment = jiff::fmt::rfc2822::parse(text("retry-after")?).ok()?.timestamp();
        Some(moment.duration_since(jiff::Timestamp::now()).try_into().unwrap_or_default())
    })
}

fn content(body: &[u8]) -> Result<String, Failure> {
    let json: Value = serde_json::from_slice(body).unwrap_or_default();
    let choice = &json["choices"][0];
    let message = &choice["message"];
    match (
        choice["finish_reason"].as_str(),
        message["refusal"].as_str(),
        message["content"].as_str(),
    ) {
        (_, Some(refusal), _) if !refusal.is_empty() => {
            Err(Failure::lasting("declined to answer", refusal))
        }
        (Some(reason @ ("length" | "content_filter")), ..) => {
            Err(Failure::lasting("cut its answer short", reason))
        }
        (_, _, Some(content)) => Ok(content.into()),
        _ => Err(Failure::lasting(
            "sent no chat completion",
            format!("it sent: {}", String::from_utf8_lossy(body)),
        )),
    }
}
