use std::path::{Path, PathBuf};

use keycast::Plan;

use crate::level::Level;

/// A deployment on disk. Its paths are absolute.
#[derive(Clone, Debug)]
pub struct Written {
    pub(super) plan: Plan,
    pub(super) key_bytes: usize,
    pub(super) interval_ms: u64,
    pub(super) pad_seconds: Option<u64>,
    pub(super) level: Level,
    pub(super) script: PathBuf,
    pub(super) nodes: Vec<Node>,
}

impl Written {
    /// The plan that the nodes run. Its key is one batch.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The length of the keys that applications get when they ask for no size.
    pub fn key_bytes(&self) -> usize {
        self.key_bytes
    }

    /// The time from one batch to the next.
    pub fn interval_ms(&self) -> u64 {
        self.interval_ms
    }

    /// How long the nodes can run before the first pad file is used up, if there are any.
    pub fn pad_seconds(&self) -> Option<u64> {
        self.pad_seconds
    }

    /// The security that it achieves.
    pub fn level(&self) -> &Level {
        &self.level
    }

    /// The script that starts every node on this machine.
    pub fn script(&self) -> &Path {
        &self.script
    }

    /// The participants, in the network's order.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }
}

/// One participant of a [`Written`] deployment.
#[derive(Clone, Debug)]
pub struct Node {
    pub(super) name: String,
    pub(super) config: PathBuf,
    pub(super) monitor: String,
    pub(super) application: Option<Application>,
}

impl Node {
    /// Its name on the map.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file to give to [`run`](crate::run).
    pub fn config(&self) -> &Path {
        &self.config
    }

    /// The URL under which it serves `/health`, `/status` and `/metrics`.
    pub fn monitor(&self) -> &str {
        &self.monitor
    }

    /// What its application needs, if it is a terminal.
    pub fn application(&self) -> Option<&Application> {
        self.application.as_ref()
    }
}

/// What an application needs to fetch keys from its terminal.
#[derive(Clone, Debug)]
pub struct Application {
    pub(super) url: String,
    pub(super) sae_id: String,
    pub(super) ca: PathBuf,
    pub(super) cert: PathBuf,
    pub(super) key: PathBuf,
}

impl Application {
    /// The key API's `https://host:port`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The name by which other applications ask for keys shared with this one.
    pub fn sae_id(&self) -> &str {
        &self.sae_id
    }

    /// The certificate of the authority that vouches for the key API.
    pub fn ca(&self) -> &Path {
        &self.ca
    }

    /// The application's certificate.
    pub fn cert(&self) -> &Path {
        &self.cert
    }

    /// The application's private key.
    pub fn key(&self) -> &Path {
        &self.key
    }
}
