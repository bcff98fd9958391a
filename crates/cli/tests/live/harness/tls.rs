//! Blocking TLS, with a deployment's own credentials.

use std::io;
use std::net::TcpStream;
use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::WebPkiClientVerifier;
use rustls::{
    ClientConfig, ClientConnection, DigitallySignedStruct, Error, RootCertStore, ServerConfig,
    ServerConnection, SignatureScheme, StreamOwned,
};

use super::PATIENCE;

pub(crate) type Outgoing = StreamOwned<ClientConnection, TcpStream>;
pub(crate) type Incoming = StreamOwned<ServerConnection, TcpStream>;

fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::aws_lc_rs::default_provider().into()
}

fn client_builder() -> rustls::ConfigBuilder<ClientConfig, rustls::WantsVerifier> {
    ClientConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .unwrap()
}

fn certificate(path: &Path) -> CertificateDer<'static> {
    CertificateDer::from_pem_file(path).unwrap()
}

fn private_key(path: &Path) -> PrivateKeyDer<'static> {
    PrivateKeyDer::from_pem_file(path).unwrap()
}

fn roots(ca: &Path) -> RootCertStore {
    let mut roots = RootCertStore::empty();
    roots.add(certificate(ca)).unwrap();
    roots
}

/// A client that checks the server against an authority.
pub(crate) fn client(cert: &Path, key: &Path, ca: &Path) -> Arc<ClientConfig> {
    let builder = client_builder().with_root_certificates(roots(ca));
    builder
        .with_client_auth_cert(vec![certificate(cert)], private_key(key))
        .unwrap()
        .into()
}

/// A client for links, which does not care whom it reaches.
pub(crate) fn link_client(cert: &Path, key: &Path) -> Arc<ClientConfig> {
    let builder = client_builder()
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Anyone));
    builder
        .with_client_auth_cert(vec![certificate(cert)], private_key(key))
        .unwrap()
        .into()
}

/// A server that, given an authority, demands a certificate from it.
pub(crate) fn server(cert: &Path, key: &Path, client_ca: Option<&Path>) -> Arc<ServerConfig> {
    let verifier = match client_ca {
        Some(ca) => WebPkiClientVerifier::builder_with_provider(roots(ca).into(), provider())
            .build()
            .unwrap(),
        None => WebPkiClientVerifier::no_client_auth(),
    };
    let builder = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(verifier);
    builder
        .with_single_cert(vec![certificate(cert)], private_key(key))
        .unwrap()
        .into()
}

fn prepared(stream: TcpStream) -> io::Result<TcpStream> {
    stream.set_nonblocking(false)?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    Ok(stream)
}

pub(crate) fn tcp(address: &str) -> io::Result<TcpStream> {
    prepared(TcpStream::connect(address)?)
}

pub(crate) fn connect(address: &str, config: Arc<ClientConfig>) -> io::Result<Outgoing> {
    let connection = ClientConnection::new(config, "127.0.0.1".try_into().unwrap()).unwrap();
    Ok(StreamOwned::new(connection, tcp(address)?))
}

pub(crate) fn accept(stream: TcpStream, config: Arc<ServerConfig>) -> io::Result<Incoming> {
    Ok(StreamOwned::new(
        ServerConnection::new(config).unwrap(),
        prepared(stream)?,
    ))
}

#[derive(Debug)]
struct Anyone;

type Signed = Result<HandshakeSignatureValid, Error>;

impl ServerCertVerifier for Anyone {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> Signed {
        Err(Error::General("links speak TLS 1.3".into()))
    }

    fn verify_tls13_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> Signed {
        Ok(HandshakeSignatureValid::assertion())
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        vec![SignatureScheme::ECDSA_NISTP256_SHA256]
    }
}
