//! TLS, as a URL's `sslmode` and `sslrootcert` ask for it. They mean what they do to `psql`.

use std::sync::Arc;

use percent_encoding::percent_decode_str;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

/// Gives the URL without what only this module understands, and the means to connect.
pub fn configure(url: &str) -> Result<(String, MakeRustlsConnect), String> {
    // A password may hold a `?`.
    let after_login = url.find('@').filter(|&at| !url[..at].contains('=')).unwrap_or(0);
    let end = url[after_login..].find('?').map_or(url.len(), |at| after_login + at);
    let (mut mode, mut root_file, mut kept) = ("prefer", None, String::new());
    for pair in url.get(end + 1..).unwrap_or("").split('&').filter(|pair| !pair.is_empty()) {
        match pair.split_once('=') {
            Some(("sslmode", value)) => mode = value,
            Some(("sslrootcert", value)) => {
                root_file = Some(percent_decode_str(value).decode_utf8_lossy())
            }
            _ => kept += &format!("{pair}&"),
        }
    }
    let (negotiation, checks_chain) = match mode {
        "disable" => ("disable", false),
        "allow" | "prefer" => ("prefer", false),
        "require" => ("require", root_file.is_some()),
        "verify-ca" | "verify-full" => ("require", true),
        _ => {
            return Err(format!(
                "sslmode is disable, prefer, require, verify-ca or verify-full, not `{mode}`"
            ));
        }
    };
    let root_file = root_file.as_deref().filter(|&file| file != "system");
    #[allow(
        deprecated,
        reason = "it lacks post-quantum key exchange, but builds with just a C compiler"
    )]
    let provider = Arc::new(crypto::ring::default_provider());
    let verifier = Verifier {
        roots: checks_chain.then(|| Roots::load(root_file)).transpose()?,
        // Anyone can get a certificate from the system's authorities, for some name.
        checks_name: mode == "verify-full" || (checks_chain && root_file.is_none()),
        algorithms: provider.signature_verification_algorithms,
    };
    let mut config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|error| error.to_string())?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
        .with_no_client_auth();
    config.alpn_protocols = vec![b"postgresql".into()];
    Ok((format!("{}?{kept}sslmode={negotiation}", &url[..end]), MakeRustlsConnect::new(config)))
}

#[derive(Debug)]
struct Roots {
    certificates: Vec<CertificateDer<'static>>,
    store: RootCertStore,
}

impl Roots {
    /// Those in a PEM file, or else the system's.
    fn load(file: Option<&str>) -> Result<Self, String> {
        let certificates = match file {
            Some(file) => CertificateDer::pem_file_iter(file)
                .and_then(Iterator::collect)
                .map_err(|error| format!("cannot read the certificates in {file}: {error}"))?,
            None => rustls_native_certs::load_native_certs().certs,
        };
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(certificates.iter().cloned());
        if store.is_empty() {
            let place = file.unwrap_or("the system");
            return Err(format!(
                "{place} has no certificates to trust; name a PEM file with sslrootcert"
            ));
        }
        Ok(Self { certificates, store })
    }
}

#[derive(Debug)]
struct Verifier {
    roots: Option<Roots>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if let Some(roots) = &self.roots {
            let parsed = ParsedCertificate::try_from(certificate)?;
            // A self-signed certificate may be trusted as it is.
            if !roots.certificates.iter().any(|root| root == certificate) {
                verify_server_cert_signed_by_trust_anchor(
                    &parsed,
                    &roots.store,
                    chain,
                    now,
                    self.algorithms.all,
                )?;
            }
            if self.checks_name {
                verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
