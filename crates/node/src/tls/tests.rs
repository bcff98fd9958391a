use rustls::NamedGroup;
use rustls::version::TLS12;
use tempfile::TempDir;

use super::*;

/// One self-signed identity, which plays both ends and their authority.
struct Own(TempDir, Identity);

impl Own {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let made = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
        let [cert, key] = ["cert", "key"].map(|name| folder.path().join(name));
        std::fs::write(&cert, made.cert.pem()).unwrap();
        std::fs::write(&key, made.signing_key.serialize_pem()).unwrap();
        Self(folder, Identity::load(&cert, &key).unwrap())
    }

    fn path(&self) -> std::path::PathBuf {
        self.0.path().join("cert")
    }

    fn certificate(&self) -> Certificate {
        certificate(&self.path()).unwrap()
    }

    fn classical(&self, version: &'static rustls::SupportedProtocolVersion) -> Ends {
        let client = ClientConfig::builder_with_provider(exchanging(&[SECP256R1]))
            .with_protocol_versions(&[version])
            .unwrap()
            .with_root_certificates(authorities(&self.path()).unwrap())
            .with_client_cert_resolver(self.1.0.clone());
        let server = ServerConfig::builder_with_provider(exchanging(&[SECP256R1]))
            .with_protocol_versions(&[version])
            .unwrap()
            .with_no_client_auth()
            .with_cert_resolver(self.1.0.clone());
        (Arc::new(client).into(), Arc::new(server).into())
    }
}

type Ends = (TlsConnector, TlsAcceptor);

/// The exchange that the two agree on, if they do.
async fn agreed(client: &TlsConnector, server: &TlsAcceptor) -> Option<NamedGroup> {
    let (near, far) = tokio::io::duplex(1 << 16);
    let name = "localhost".try_into().unwrap();
    let (_, stream) = tokio::try_join!(client.connect(name, near), server.accept(far)).ok()?;
    Some(stream.get_ref().1.negotiated_key_exchange_group()?.name())
}

#[tokio::test]
async fn links_need_the_hybrid_exchange_at_both_ends() {
    let own = Own::new();
    let client = link_connector(&own.1, own.certificate()).unwrap();
    let server = link_acceptor(&own.1, vec![own.certificate()]).unwrap();
    let classical = own.classical(&TLS13);
    assert_eq!(
        agreed(&client, &server).await,
        Some(NamedGroup::X25519MLKEM768)
    );
    assert_eq!(agreed(&classical.0, &server).await, None);
    assert_eq!(agreed(&client, &classical.1).await, None);
    assert!(agreed(&classical.0, &classical.1).await.is_some());
}

#[tokio::test]
async fn the_key_api_and_the_device_client_prefer_it_and_accept_classical_peers() {
    let own = Own::new();
    let client = device_connector(&own.1, &own.path()).unwrap();
    let server = api_acceptor(&own.1, &own.path()).unwrap();
    assert_eq!(
        agreed(&client, &server).await,
        Some(NamedGroup::X25519MLKEM768)
    );
    for classical in [&TLS12, &TLS13].map(|version| own.classical(version)) {
        assert_eq!(
            agreed(&classical.0, &server).await,
            Some(NamedGroup::secp256r1)
        );
        assert_eq!(
            agreed(&client, &classical.1).await,
            Some(NamedGroup::secp256r1)
        );
    }
}
