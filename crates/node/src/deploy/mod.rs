//! Turning a plan into one folder for each node.

mod certificates;
mod roster;
mod scripts;
mod write;
mod written;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use keycast::Plan;
use serde::Deserialize;

use self::roster::Roster;
pub use self::written::{Application, Node, Written};
use crate::config::Device;
use crate::error::Error;
use crate::level::Level;
use crate::proto::wire::Protection;

/// How a plan is to be run: addresses, rates, sizes and the protection of links.
///
/// The defaults give a demonstration on one machine. It deserialises from a scenario's
/// `[deployment]` table, which can also set what differs from node to node and from link to link;
/// `docs/operating.md` lists its keys.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Deployment {
    links: Protection,
    base_port: Option<u16>,
    interval_ms: Option<u64>,
    #[serde(deserialize_with = "crate::size::read")]
    batch_bytes: Option<u64>,
    #[serde(deserialize_with = "crate::size::read")]
    pad_bytes: Option<u64>,
    #[serde(deserialize_with = "crate::size::read")]
    store_bytes: Option<u64>,
    #[serde(deserialize_with = "crate::size::read")]
    buffer_bytes: Option<u64>,
    key_lifetime_seconds: Option<u64>,
    entropy: Option<PathBuf>,
    nodes: BTreeMap<String, NodeSettings>,
    link: Vec<LinkSettings>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct NodeSettings {
    host: Option<String>,
    link: Option<String>,
    api: Option<String>,
    monitor: Option<String>,
    sae_id: Option<String>,
    entropy: Option<PathBuf>,
    /// The site's own certificate for links, whose key never leaves the site.
    certificate: Option<PathBuf>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct LinkSettings {
    between: [String; 2],
    protection: Protection,
    /// In the order of `between`.
    devices: Option<[Device; 2]>,
}

impl Deployment {
    /// The defaults: loopback addresses, TLS links and software randomness.
    pub fn new() -> Self {
        Self::default()
    }

    /// Protects every link that has no setting of its own in this way.
    #[must_use]
    pub fn with_links(self, links: Protection) -> Self {
        Self { links, ..self }
    }

    /// Numbers ports upward from this one, two for each node and a third for a terminal,
    /// leaving out any that the settings name.
    #[must_use]
    pub fn with_base_port(self, port: u16) -> Self {
        Self {
            base_port: Some(port),
            ..self
        }
    }

    /// Sets the time from one batch to the next.
    #[must_use]
    pub fn with_interval_ms(self, milliseconds: u64) -> Self {
        Self {
            interval_ms: Some(milliseconds),
            ..self
        }
    }

    /// Sets the bytes of key that each group gets from one batch.
    #[must_use]
    pub fn with_batch_bytes(self, bytes: u64) -> Self {
        Self {
            batch_bytes: Some(bytes),
            ..self
        }
    }

    /// Sets the size of the pad in each direction that carries lanes.
    #[must_use]
    pub fn with_pad_bytes(self, bytes: u64) -> Self {
        Self {
            pad_bytes: Some(bytes),
            ..self
        }
    }

    /// Names the device that pad is read from here, and that sources read at their own sites.
    #[must_use]
    pub fn with_entropy(self, device: impl Into<PathBuf>) -> Self {
        Self {
            entropy: Some(device.into()),
            ..self
        }
    }

    /// Looks for certificates with relative paths in this folder, such as a scenario's own.
    #[must_use]
    pub fn relative_to(mut self, folder: &Path) -> Self {
        for certificate in self
            .nodes
            .values_mut()
            .filter_map(|node| node.certificate.as_mut())
        {
            *certificate = folder.join(&certificate);
        }
        self
    }

    /// The default protection, and each link's own.
    fn protections(&self) -> impl Iterator<Item = Protection> {
        let own = self.link.iter().map(|link| link.protection);
        own.chain([self.links])
    }

    /// The security that the plan has when it is run in this way.
    ///
    /// # Errors
    ///
    /// [`Error::Unsuitable`] if the settings do not fit the plan's network, and
    /// [`Error::Invalid`] if the entropy is on this machine and is plainly no random device.
    pub fn level(&self, plan: &Plan) -> Result<Level, Error> {
        Ok(Level::new(
            Roster::new(self, plan)?
                .weaknesses()
                .first()
                .map(ToString::to_string),
        ))
    }

    /// Writes a folder for each participant into `folder`, and a script that starts them all by
    /// running `program`. Nothing is overwritten, and nothing is left behind after a failure.
    ///
    /// Keys travel many to a batch, so the job is planned again for the batch's size, unless it has
    /// that size already. Its own key length becomes the key API's default, if the API can serve it.
    ///
    /// # Errors
    ///
    /// [`Error::Unsuitable`] if the job is not for keys against a rushing, overwriting adversary, or
    /// the settings do not fit it. [`Error::Io`] if a folder exists already or cannot be written.
    pub fn write(&self, plan: &Plan, folder: &Path, program: &Path) -> Result<Written, Error> {
        self.write_noting(plan, folder, program, |_| {})
    }

    /// The same as [`Deployment::write`], and shows `created` each entry that it adds to `folder`, as
    /// soon as that exists. A caller that handles signals can then take them back.
    ///
    /// # Errors
    ///
    /// Those of [`Deployment::write`].
    pub fn write_noting(
        &self,
        plan: &Plan,
        folder: &Path,
        program: &Path,
        mut created: impl FnMut(&Path),
    ) -> Result<Written, Error> {
        write::write(self, plan, folder, program, &mut created)
    }
}
