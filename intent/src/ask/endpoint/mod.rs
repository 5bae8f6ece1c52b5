//! The optional OpenAI-compatible endpoint, which gets the questions that the reader refuses.
//!
//! It is sent the schema and the question, never a row. Nothing that it answers is trusted: a plan
//! is checked against the schema each time it is used. No message holds the key.

mod chat;
mod plan;
mod prompt;

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use flin_schema::{Query, Schema};
use parking_lot::Mutex;

use super::Error;
use chat::Chat;
pub use plan::{Answer, Plan};

/// How many answers are kept.
const CACHE_SIZE: usize = 1024;

/// Where an endpoint is, and how to use it.
#[derive(Clone)]
pub struct Settings {
    /// The API's base, such as `https://api.openai.com/v1`, or the whole URL of chat completions.
    pub url: String,
    /// The model's name.
    pub model: String,
    /// The bearer token. A local server may need none.
    pub key: Option<String>,
    /// How long one question may take, with all its tries.
    pub timeout: Duration,
}

impl Settings {
    /// Reads the `FLIN_AI_` variables. None if there is no URL.
    pub fn from_variables(
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Self>, String> {
        let variable =
            |name| variable(name).map(|it| it.trim().to_owned()).filter(|it| !it.is_empty());
        let Some(url) = variable("FLIN_AI_URL") else { return Ok(None) };
        let model =
            variable("FLIN_AI_MODEL").ok_or("FLIN_AI_URL is set, but FLIN_AI_MODEL is not")?;
        let seconds = variable("FLIN_AI_TIMEOUT").map_or(Some(20.0), |it| it.parse().ok());
        let seconds = seconds.filter(|it| (0.001..=3600.0).contains(it));
        let seconds = seconds.ok_or("FLIN_AI_TIMEOUT must be a number of seconds, up to 3600")?;
        Ok(Some(Self {
            url,
            model,
            key: variable("FLIN_AI_KEY"),
            timeout: Duration::from_secs_f64(seconds),
        }))
    }
}

/// An endpoint and its answers so far. Threads share it.
pub struct Endpoint {
    /// A fault in the settings matters only once the reader refuses a question.
    chat: Result<Arc<Chat>, String>,
    cache: Mutex<Cache>,
}

/// The instructions, which hold the schema, and the question.
type CacheKey = Arc<(String, String)>;

#[derive(Default)]
struct Cache {
    answers: HashMap<CacheKey, Arc<Answer>>,
    /// Oldest first.
    keys: VecDeque<CacheKey>,
}

impl Endpoint {
    /// Connects only when it is first needed.
    pub fn new(settings: Settings) -> Self {
        Self { chat: Chat::new(settings).map(Arc::new), cache: Mutex::default() }
    }

    /// The one that the environment names, if any.
    pub fn from_environment() -> Option<&'static Self> {
        static SHARED: OnceLock<Option<Endpoint>> = OnceLock::new();
        let endpoint = || {
            let settings = Settings::from_variables(|name| std::env::var(name).ok()).transpose()?;
            Some(Self { chat: settings.and_then(Chat::new).map(Arc::new), cache: Mutex::default() })
        };
        SHARED.get_or_init(endpoint).as_ref()
    }

    pub(super) fn translate(
        &self,
        question: &str,
        schema: &Schema,
        now: i64,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Query, Error> {
        let chat = self.chat.as_ref().map_err(|reason| {
            Error::Intent(format!("the AI endpoint cannot be used ({reason})"))
        })?;
        let failure = |what: &str, detail: String| {
            Error::Intent(format!("the AI endpoint {what} ({})", chat.quote(&detail)))
        };

        let key = Arc::new((prompt::instructions(schema), question.to_owned()));
        let known = self.cache.lock().answers.get(&key).cloned();
        let answer = match known {
            Some(answer) => answer,
            None => {
                let reply =
                    chat.complete(&key.0, question, is_cancelled).ok_or(Error::Cancelled)?;
                let content = reply.map_err(|it| failure(&it.what, it.detail))?;
                Arc::new(Answer::parse(&content).map_err(|it| failure("gave no query plan", it))?)
            }
        };
        let outcome = match &*answer {
            Answer::Plan(plan) => Ok(plan
                .bind(schema, now)
                .map_err(|it| failure("gave a plan that does not fit the entities", it))?),
            Answer::Refusal(reason) => {
                Err(failure("has no query for the question", reason.clone()))
            }
        };
        self.cache.lock().keep(key, answer);
        outcome
    }
}

impl Cache {
    fn keep(&mut self, key: CacheKey, answer: Arc<Answer>) {
        if self.answers.insert(key.clone(), answer).is_none() {
            self.keys.push_back(key);
        }
        if self.keys.len() > CACHE_SIZE
            && let Some(oldest) = self.keys.pop_front()
        {
            self.answers.remove(&oldest);
        }
    }
}
