//! `hash_password`, `verify_password` and `random_token`.

use argon2::password_hash::{PasswordHash, SaltString};
use argon2::{Argon2, Params, PasswordHasher, PasswordVerifier};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use flin_runtime::{ErrorKind, Outcome, Runtime, Value};

use super::values::text;

/// A hash names its own cost, and nothing can interrupt it. These are far above any in use.
const MOST_KIB: u32 = 256 << 10;
const MOST_PASSES: u32 = 16;

/// Argon2id with 19 MiB and two passes, as a PHC string.
pub fn hash(rt: &mut Runtime, password: &str) -> Outcome {
    let hashed = SaltString::encode_b64(&random::<16>(rt)?).and_then(|salt| {
        Argon2::default().hash_password(password.as_bytes(), &salt).map(|hash| hash.to_string())
    });
    let hashed = hashed.map_err(|error| {
        rt.raise(ErrorKind::Value, format!("cannot hash the password: {error}"))
    })?;
    text(rt, &hashed)
}

/// No password matches a text that is not a hash.
pub fn verify(rt: &mut Runtime, password: &str, hash: &str) -> Outcome {
    let Ok(hash) = PasswordHash::new(hash) else { return Ok(Value::bool(false)) };
    let cost = |name| hash.params.get_decimal(name).unwrap_or(0);
    if cost("m") > MOST_KIB || cost("t") > MOST_PASSES || cost("p") > Params::MAX_P_COST {
        let message = "the hash given to `verify_password` asks for too much memory or time";
        return Err(rt.raise(ErrorKind::Value, message));
    }
    Ok(Value::bool(Argon2::default().verify_password(password.as_bytes(), &hash).is_ok()))
}

/// 256 bits, as 43 characters that are safe in a URL.
pub fn token(rt: &mut Runtime) -> Outcome {
    let token = URL_SAFE_NO_PAD.encode(random::<32>(rt)?);
    text(rt, &token)
}

fn random<const COUNT: usize>(rt: &mut Runtime) -> Outcome<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    getrandom::fill(&mut bytes).map_err(|error| {
        rt.raise(ErrorKind::Io, format!("the system gives no random bytes: {error}"))
    })?;
    Ok(bytes)
}
