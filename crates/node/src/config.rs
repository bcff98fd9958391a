//! `node.toml`: what one node needs beside the plan. Its paths are relative to its own folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::files;
use crate::store::Layout;

pub(crate) const VERSION: u32 = 1;
const MAX_BYTES: usize = 4 << 20;
const MAX_INTERVAL_MS: u64 = 60_000;
pub(crate) const MIN_STORED_BATCHES: u64 = 10;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Config {
    pub(crate) version: u32,
    pub(crate) node: String,
    pub(crate) plan: PathBuf,
    pub(crate) state: PathBuf,
    pub(crate) interval_ms: u64,
    #[serde(
        default = "default_buffer_bytes",
        deserialize_with = "crate::size::read"
    )]
    pub(crate) buffer_bytes: u64,
    /// The address of the health, status and metrics pages.
    pub(crate) monitor: Option<String>,
    pub(crate) entropy: Option<PathBuf>,
    /// The weakest part of the deployment that this node cannot see for itself.
    pub(crate) weakest_elsewhere: Option<String>,
    pub(crate) identity: Identity,
    pub(crate) api: Option<Api>,
    #[serde(default, rename = "link")]
    pub(crate) links: Vec<Link>,
}

/// How neighbours reach and recognise this node.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Identity {
    pub(crate) listen: String,
    pub(crate) cert: PathBuf,
    pub(crate) key: PathBuf,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Api {
    pub(crate) listen: String,
    pub(crate) cert: PathBuf,
    pub(crate) key: PathBuf,
    pub(crate) client_ca: PathBuf,
    /// The certificates of this node's own application.
    pub(crate) clients: Vec<PathBuf>,
    pub(crate) key_bytes: usize,
    #[serde(deserialize_with = "crate::size::read")]
    pub(crate) store_bytes: u64,
    pub(crate) key_lifetime_seconds: u64,
    /// By node name, for this node and all that share a group with it.
    pub(crate) sae_ids: BTreeMap<String, String>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Link {
    pub(crate) peer: String,
    pub(crate) address: String,
    pub(crate) cert: PathBuf,
    /// A folder of pad files.
    pub(crate) pad: Option<PathBuf>,
    pub(crate) qkd: Option<Device>,
}

/// This end's QKD device for one link.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Device {
    pub(crate) url: String,
    /// What the device calls the node at the link's other end.
    pub(crate) peer_sae_id: String,
    pub(crate) ca: PathBuf,
    pub(crate) cert: PathBuf,
    pub(crate) key: PathBuf,
}

pub(crate) fn default_buffer_bytes() -> u64 {
    16 << 20
}

impl Api {
    /// How many batches of each group the store holds, if the settings suit these groups.
    pub(crate) fn max_batches(&self, batch_bytes: u64, groups: &[Layout]) -> Result<usize, String> {
        let most = groups.iter().map(Layout::max_key_bytes).min().unwrap_or(0);
        let bytes_per_interval = batch_bytes * groups.len() as u64;
        let least = MIN_STORED_BATCHES * bytes_per_interval;
        if !(1..=most).contains(&self.key_bytes) {
            Err(format!(
                "key-bytes is {}, and with this batch size must be from 1 to {most}",
                self.key_bytes
            ))
        } else if self.store_bytes < least {
            Err(format!(
                "store-bytes is {}, and with this batch size must be at least {least}",
                self.store_bytes
            ))
        } else if self.key_lifetime_seconds == 0 {
            Err("key-lifetime-seconds must be at least 1".into())
        } else {
            Ok((self.store_bytes / bytes_per_interval).min(u32::MAX.into()) as usize)
        }
    }
}

impl Device {
    pub(crate) fn paths(&mut self) -> [&mut PathBuf; 3] {
        [&mut self.ca, &mut self.cert, &mut self.key]
    }
}

impl Config {
    pub(crate) fn load(path: &Path) -> Result<Self, Error> {
        let text = files::read_text(path, MAX_BYTES)?;
        let mut config = Self::parse(&text).map_err(|reason| Error::invalid(path, reason))?;
        config.resolve(files::folder_of(path));
        Ok(config)
    }

    fn parse(text: &str) -> Result<Self, String> {
        // The version comes first: a later format would fail on its new keys, less helpfully.
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let Versioned { version } = toml::from_str(text).map_err(|error| describe(&error, text))?;
        if version != VERSION {
            return Err(format!(
                "config format {version} is not {VERSION}, which this release reads"
            ));
        }
        let config: Self = toml::from_str(text).map_err(|error| describe(&error, text))?;
        check_interval(config.interval_ms)?;
        let listening = std::iter::once(&config.identity.listen)
            .chain(&config.monitor)
            .chain(config.api.iter().map(|api| &api.listen));
        let mut addresses = listening.chain(config.links.iter().map(|link| &link.address));
        if let Some(address) = addresses.find(|address| host_of(address).is_none()) {
            return Err(format!("the address {address:?} is not like host:port"));
        }
        match config
            .links
            .iter()
            .find(|link| link.pad.is_some() && link.qkd.is_some())
        {
            Some(link) => Err(format!(
                "the link to {:?} has both `pad` and `qkd`: keep one",
                link.peer
            )),
            None => Ok(config),
        }
    }

    fn resolve(&mut self, folder: &Path) {
        let mut paths = vec![
            &mut self.plan,
            &mut self.state,
            &mut self.identity.cert,
            &mut self.identity.key,
        ];
        paths.extend(&mut self.entropy);
        if let Some(api) = &mut self.api {
            paths.extend([&mut api.cert, &mut api.key, &mut api.client_ca]);
            paths.extend(&mut api.clients);
        }
        for link in &mut self.links {
            paths.push(&mut link.cert);
            paths.extend(&mut link.pad);
            paths.extend(link.qkd.iter_mut().flat_map(Device::paths));
        }
        for path in paths {
            *path = folder.join(&path);
        }
    }
}

/// The host of a well-formed `host:port`.
pub(crate) fn host_of(address: &str) -> Option<&str> {
    let (host, port) = address.rsplit_once(':')?;
    let bare = host
        .strip_prefix('[')
        .and_then(|host| host.strip_suffix(']'))
        .or((!host.contains(':')).then_some(host))?;
    (port.parse::<u16>().is_ok_and(|port| port > 0)
        && rustls::pki_types::ServerName::try_from(bare).is_ok())
    .then_some(bare)
}

pub(crate) fn check_interval(interval_ms: u64) -> Result<(), String> {
    if (1..=MAX_INTERVAL_MS).contains(&interval_ms) {
        return Ok(());
    }
    Err(format!(
        "interval-ms is {interval_ms}, and must be from 1 to {MAX_INTERVAL_MS}"
    ))
}

/// Gives the line's number but not its text, since the file could be a key named by mistake.
fn describe(error: &toml::de::Error, text: &str) -> String {
    let before = error
        .span()
        .and_then(|span| text.get(..span.start))
        .unwrap_or("");
    format!(
        "line {}: {}",
        before.matches('\n').count() + 1,
        error.message()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../tests/fixtures/v1/node.toml");

    #[test]
    fn version_1_opens_with_paths_beside_it() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1");
        let config = Config::load(&folder.join("node.toml")).unwrap();
        assert_eq!((config.node.as_str(), config.interval_ms), ("a", 250));
        assert_eq!(config.entropy.unwrap(), Path::new("/dev/hwrng"));
        assert_eq!(
            config.api.unwrap().clients,
            [folder.join("application.pem")]
        );
        assert_eq!(config.links[1].pad, Some(folder.join("pad/y")));
        assert_eq!(
            config.links[2].qkd.as_ref().unwrap().ca,
            folder.join("qkd/ca.pem")
        );
    }

    #[test]
    fn each_mistake_is_named() {
        for (from, to, expected) in [
            ("version = 1", "version = 2\nlater = 0", "config format 2"),
            ("interval-ms = 250", "interval-ms = 0", "from 1 to 60000"),
            ("state =", "stat =", "line 4: unknown field `stat`"),
            ("x.example:14000", "x.example", "not like host:port"),
            (
                "peer = \"z\"",
                "peer = \"z\"\npad = \"z\"",
                "both `pad` and `qkd`",
            ),
        ] {
            let reason = Config::parse(&VERSION_1.replace(from, to)).unwrap_err();
            assert!(reason.contains(expected), "{reason}");
        }
    }

    #[test]
    fn addresses_need_a_host_and_a_port() {
        assert_eq!(
            ["[::1]:9", "kme.example:443"].map(host_of),
            [Some("::1"), Some("kme.example")]
        );
        assert_eq!(
            ["::1:9", "host", ":9", "a b:9", "host:0", "host:65536"].map(host_of),
            [None; 6]
        );
    }
}
