//! TLS settings. Neighbours are recognised by their exact certificates, so links need no authority
//! and no site holds a key that could vouch for another. Applications and devices use authorities.

use std::path::Path;
use std::sync::Arc;

use base64ct::{Base64, Encoding};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::aws_lc_rs::kx_group::{SECP256R1, SECP384R1, X25519, X25519MLKEM768};
use rustls::crypto::{CryptoProvider, SupportedKxGroup, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::server::{NoServerSessionStorage, WebPkiClientVerifier};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::TLS13;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, DistinguishedName, RootCertStore,
    ServerConfig, SignatureScheme,
};
use tokio_rustls::{TlsAcceptor, TlsConnector};
use zeroize::Zeroizing;

use crate::error::Error;
use crate::files;

const MAX_PEM_BYTES: usize = 1 << 20;

pub(crate) type Certificate = CertificateDer<'static>;

/// A certificate chain with its private key.
#[derive(Clone, Debug)]
pub(crate) struct Identity(Arc<SingleCertAndKey>);

impl Identity {
    pub(crate) fn load(cert: &Path, key: &Path) -> Result<Self, Error> {
        let chain = certificates(cert)?;
        let pem = Zeroizing::new(files::read_text(key, MAX_PEM_BYTES)?);
        // The parser's errors can quote the file, so they are not passed on.
        let der = PrivateKeyDer::from_pem_slice(pem.as_bytes())
            .map_err(|_| Error::invalid(key, "holds no unencrypted private key in PEM form"))?;
        let pair = CertifiedKey::from_der(chain, der, &provider()).map_err(|error| {
            Error::invalid(
                key,
                format!("not a usable key for {}: {error}", cert.display()),
            )
        })?;
        Ok(Self(Arc::new(pair.into())))
    }
}

fn certificates(path: &Path) -> Result<Vec<Certificate>, Error> {
    let pem = files::read_text(path, MAX_PEM_BYTES)?;
    let all = Certificate::pem_slice_iter(pem.as_bytes()).collect::<Result<Vec<_>, _>>();
    all.ok()
        .filter(|all| !all.is_empty())
        .ok_or_else(|| Error::invalid(path, "holds no certificate in PEM form"))
}

/// The first certificate in a file.
pub(crate) fn certificate(path: &Path) -> Result<Certificate, Error> {
    Ok(certificates(path)?.swap_remove(0))
}

/// The same in PEM form, and without any private key that the file may also hold.
pub(crate) fn certificate_pem(path: &Path) -> Result<String, Error> {
    let der = certificate(path)?;
    let lines: String = der
        .chunks(48)
        .map(|line| Base64::encode_string(line) + "\n")
        .collect();
    Ok(format!(
        "-----BEGIN CERTIFICATE-----\n{lines}-----END CERTIFICATE-----\n"
    ))
}

fn authorities(path: &Path) -> Result<RootCertStore, Error> {
    let mut roots = RootCertStore::empty();
    for certificate in certificates(path)? {
        roots
            .add(certificate)
            .map_err(|error| Error::invalid(path, error))?;
    }
    Ok(roots)
}

/// Prefers the hybrid exchange, and accepts the classical ones that applications and devices have.
fn provider() -> Arc<CryptoProvider> {
    exchanging(&[X25519MLKEM768, X25519, SECP256R1, SECP384R1])
}

/// Both ends of a link are ours, so nothing need be offered that a recording could later break.
fn link_provider() -> Arc<CryptoProvider> {
    exchanging(&[X25519MLKEM768])
}

fn exchanging(groups: &[&'static dyn SupportedKxGroup]) -> Arc<CryptoProvider> {
    Arc::new(CryptoProvider {
        kx_groups: groups.to_vec(),
        ..rustls::crypto::aws_lc_rs::default_provider()
    })
}

fn unsupported(error: rustls::Error) -> Error {
    Error::Failed(format!("TLS cannot be set up: {error}"))
}

pub(crate) fn link_acceptor(
    own: &Identity,
    neighbours: Vec<Certificate>,
) -> Result<TlsAcceptor, Error> {
    let mut config = ServerConfig::builder_with_provider(link_provider())
        .with_protocol_versions(&[&TLS13])
        .map_err(unsupported)?
        .with_client_cert_verifier(Pinned::to(neighbours))
        .with_cert_resolver(own.0.clone());
    config.session_storage = Arc::new(NoServerSessionStorage {});
    config.send_tls13_tickets = 0;
    Ok(Arc::new(config).into())
}

pub(crate) fn link_connector(
    own: &Identity,
    neighbour: Certificate,
) -> Result<TlsConnector, Error> {
    let config = ClientConfig::builder_with_provider(link_provider())
        .with_protocol_versions(&[&TLS13])
        .map_err(unsupported)?
        .dangerous()
        .with_custom_certificate_verifier(Pinned::to(vec![neighbour]))
        .with_client_cert_resolver(own.0.clone());
    Ok(Arc::new(config).into())
}

pub(crate) fn api_acceptor(own: &Identity, client_ca: &Path) -> Result<TlsAcceptor, Error> {
    let verifier =
        WebPkiClientVerifier::builder_with_provider(authorities(client_ca)?.into(), provider())
            .build()
            .map_err(|error| Error::invalid(client_ca, error))?;
    let config = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .map_err(unsupported)?
        .with_client_cert_verifier(verifier)
        .with_cert_resolver(own.0.clone());
    Ok(Arc::new(config).into())
}

pub(crate) fn device_connector(own: &Identity, ca: &Path) -> Result<TlsConnector, Error> {
    let config = ClientConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .map_err(unsupported)?
        .with_root_certificates(authorities(ca)?)
        .with_client_cert_resolver(own.0.clone());
    Ok(Arc::new(config).into())
}

/// Accepts the holders of certain certificates, whatever their names, dates and issuers.
#[derive(Debug)]
struct Pinned {
    allowed: Vec<Certificate>,
    algorithms: WebPkiSupportedAlgorithms,
}

type Signed = Result<HandshakeSignatureValid, rustls::Error>;

impl Pinned {
    fn to(allowed: Vec<Certificate>) -> Arc<Self> {
        Arc::new(Self {
            allowed,
            algorithms: provider().signature_verification_algorithms,
        })
    }

    fn check(&self, presented: &CertificateDer<'_>) -> Result<(), rustls::Error> {
        let known = self.allowed.iter().any(|allowed| allowed == presented);
        if known {
            Ok(())
        } else {
            Err(CertificateError::ApplicationVerificationFailure.into())
        }
    }
}

/// The methods that rustls's two verifier traits have in common.
macro_rules! signature_checks {
    () => {
        fn verify_tls12_signature(
            &self,
            message: &[u8],
            cert: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Signed {
            rustls::crypto::verify_tls12_signature(message, cert, signature, &self.algorithms)
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            cert: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Signed {
            rustls::crypto::verify_tls13_signature(message, cert, signature, &self.algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.algorithms.supported_schemes()
        }
    };
}

impl ServerCertVerifier for Pinned {
    signature_checks!();

    fn verify_server_cert(
        &self,
        presented: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        self.check(presented)
            .map(|()| ServerCertVerified::assertion())
    }
}

impl ClientCertVerifier for Pinned {
    signature_checks!();

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        presented: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, rustls::Error> {
        self.check(presented)
            .map(|()| ClientCertVerified::assertion())
    }
}

/// An I/O error in an operator's words, where it is one of TLS's usual ones.
pub(crate) fn explain(error: &std::io::Error) -> String {
    use rustls::Error::{AlertReceived, InvalidCertificate};
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(InvalidCertificate(CertificateError::ApplicationVerificationFailure)) => {
            "its certificate is not one that this node's config names".into()
        }
        Some(AlertReceived(alert)) => {
            format!("it refused this node's certificate or TLS settings ({alert:?})")
        }
        _ if error.kind() == std::io::ErrorKind::UnexpectedEof => "it closed the connection".into(),
        _ => error.to_string(),
    }
}

#[cfg(test)]
mod tests;
