//! A deployment's certificates. The authority's key is never written, so nobody can mint more.

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType,
    ExtendedKeyUsagePurpose, IsCa, KeyPair, KeyUsagePurpose,
};
use zeroize::Zeroizing;

use crate::clock::now_ms;
use crate::error::Error;

const VALID_YEARS: i32 = 10;

/// A certificate and its key, in PEM form.
pub(super) struct Credential {
    pub(super) cert: String,
    pub(super) key: Zeroizing<String>,
}

pub(super) struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    pub(super) fn new() -> Result<Self, Error> {
        let mut params = params("Keycast deployment", &[])?;
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
        CertifiedIssuer::self_signed(params, new_key()?)
            .map(Self)
            .map_err(failed)
    }

    pub(super) fn pem(&self) -> String {
        self.0.pem()
    }

    /// For a key API that answers at `host`, and on loopback.
    pub(super) fn server(&self, name: &str, host: &str) -> Result<Credential, Error> {
        let mut hosts = vec!["localhost", "127.0.0.1", "::1"];
        hosts.retain(|&known| known != host);
        hosts.push(host);
        self.issue(
            params(&format!("{name} key API"), &hosts)?,
            ExtendedKeyUsagePurpose::ServerAuth,
        )
    }

    pub(super) fn application(&self, sae_id: &str) -> Result<Credential, Error> {
        self.issue(params(sae_id, &[])?, ExtendedKeyUsagePurpose::ClientAuth)
    }

    fn issue(
        &self,
        mut params: CertificateParams,
        purpose: ExtendedKeyUsagePurpose,
    ) -> Result<Credential, Error> {
        params.is_ca = IsCa::ExplicitNoCa;
        params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        params.extended_key_usages = vec![purpose];
        params.use_authority_key_identifier_extension = true;
        let key = new_key()?;
        Ok(Credential {
            cert: params.signed_by(&key, &self.0).map_err(failed)?.pem(),
            key: key.serialize_pem().into(),
        })
    }
}

/// A self-signed identity for a node's links, which its neighbours pin.
pub(super) fn link_identity(name: &str) -> Result<Credential, Error> {
    let key = new_key()?;
    let cert = params(&format!("{name} links"), &[])?
        .self_signed(&key)
        .map_err(failed)?;
    Ok(Credential {
        cert: cert.pem(),
        key: key.serialize_pem().into(),
    })
}

/// P-256, which every TLS 1.3 client must support and whose handshakes are cheap.
fn new_key() -> Result<KeyPair, Error> {
    KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).map_err(failed)
}

fn params(common_name: &str, hosts: &[&str]) -> Result<CertificateParams, Error> {
    let mut params = CertificateParams::new(
        hosts
            .iter()
            .map(|&host| host.to_owned())
            .collect::<Vec<_>>(),
    )
    .map_err(failed)?;
    params.distinguished_name = DistinguishedName::new();
    params
        .distinguished_name
        .push(DnType::CommonName, common_name);
    let year = 1970 + (now_ms() / 31_556_952_000) as i32;
    params.not_before = rcgen::date_time_ymd(year - 1, 1, 1);
    params.not_after = rcgen::date_time_ymd(year + VALID_YEARS + 1, 1, 1);
    Ok(params)
}

fn failed(error: rcgen::Error) -> Error {
    Error::Failed(format!("cannot make a certificate: {error}"))
}
