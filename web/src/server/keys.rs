//! What the server's secret is used for: sealing data that visitors hold, and signing names.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use blake2::digest::Mac;
use blake2::digest::consts::U32;
use blake2::{Blake2b512, Blake2bMac, Digest};
use chacha20poly1305::aead::{Aead, AeadCore, OsRng, Payload};
use chacha20poly1305::{KeyInit, XChaCha20Poly1305, XNonce};

const NONCE_BYTES: usize = 24;
const SIGNATURE_BYTES: usize = 12;

/// The keys that follow from one secret. Each purpose has its own, so that what was made for one
/// is worthless for another.
pub struct Keys {
    root: Blake2bMac<U32>,
}

impl Keys {
    /// The same secret gives the same keys, on any machine.
    pub fn from_secret(secret: &[u8]) -> Self {
        Self { root: Mac::new(&Blake2b512::digest(secret)) }
    }

    /// A new secret of 256 bits, as base64url.
    pub fn random_secret() -> String {
        URL_SAFE_NO_PAD.encode(<XChaCha20Poly1305 as KeyInit>::generate_key(OsRng))
    }

    /// Encrypts and authenticates `plain`, as base64url. Only the same `purpose` and `context` open it.
    pub fn seal(&self, purpose: &str, context: &[u8], plain: &[u8]) -> String {
        let nonce = XChaCha20Poly1305::generate_nonce(OsRng);
        let encrypted = self
            .cipher(purpose)
            .encrypt(&nonce, Payload { msg: plain, aad: context })
            .expect("the cipher takes any message below 256 GB");
        URL_SAFE_NO_PAD.encode([&nonce[..], &encrypted].concat())
    }

    /// What was sealed, unless the secret, `purpose`, `context` or any bit of `sealed` differs.
    pub fn open(&self, purpose: &str, context: &[u8], sealed: &str) -> Option<Vec<u8>> {
        let bytes = URL_SAFE_NO_PAD.decode(sealed).ok()?;
        let (nonce, encrypted) = bytes.split_at_checked(NONCE_BYTES)?;
        let payload = Payload { msg: encrypted, aad: context };
        self.cipher(purpose).decrypt(XNonce::from_slice(nonce), payload).ok()
    }

    /// Sixteen base64url characters that stand for `message`, and that only the secret can give.
    pub fn sign(&self, purpose: &str, message: &[u8]) -> String {
        URL_SAFE_NO_PAD
            .encode(&self.derive(&[b"sign", purpose.as_bytes(), message])[..SIGNATURE_BYTES])
    }

    fn cipher(&self, purpose: &str) -> XChaCha20Poly1305 {
        KeyInit::new(&self.derive(&[b"seal", purpose.as_bytes()]).into())
    }

    /// Each part goes in after its length, so that no two lists of parts read the same.
    fn derive(&self, parts: &[&[u8]]) -> [u8; 32] {
        let mut mac = self.root.clone();
        for part in parts {
            mac.update(&(part.len() as u64).to_le_bytes());
            mac.update(part);
        }
        mac.finalize().into_bytes().into()
    }
}

#[cfg(test)]
mod tests {
    use super::Keys;

    #[test]
    fn opens_only_with_the_same_secret_purpose_and_context() {
        let keys = Keys::from_secret(b"one");
        let sealed = keys.seal("state", b"visitor", b"admin=false");
        let opened = Keys::from_secret(b"one").open("state", b"visitor", &sealed);
        assert_eq!(opened.as_deref(), Some(&b"admin=false"[..]));
        assert_eq!(Keys::from_secret(b"two").open("state", b"visitor", &sealed), None);
        assert_eq!(keys.open("session", b"visitor", &sealed), None);
        assert_eq!(keys.open("state", b"another", &sealed), None);
        assert_ne!(keys.seal("state", b"visitor", b"admin=false"), sealed);
    }

    #[test]
    fn refuses_every_changed_or_shortened_text() {
        let keys = Keys::from_secret(b"one");
        let sealed = keys.seal("state", b"", b"admin=false");
        for at in 0..sealed.len() {
            let other = if &sealed[at..=at] == "A" { "B" } else { "A" };
            let changed = [&sealed[..at], other, &sealed[at + 1..]].concat();
            assert_eq!(keys.open("state", b"", &changed), None);
            assert_eq!(keys.open("state", b"", &sealed[..at]), None);
        }
    }

    #[test]
    fn signs_the_same_each_time_and_keeps_parts_apart() {
        let keys = Keys::from_secret(b"one");
        assert_eq!(keys.sign("a", b"bc"), Keys::from_secret(b"one").sign("a", b"bc"));
        assert_ne!(keys.sign("a", b"bc"), keys.sign("ab", b"c"));
        assert_ne!(keys.sign("a", b"bc"), Keys::from_secret(b"two").sign("a", b"bc"));
    }
}
