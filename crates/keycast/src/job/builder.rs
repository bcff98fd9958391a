//! Building a job from node names.

use keycast_graph::{Network, NodeId};

use super::{DecoderChoice, Group, Job, JobError, Keys, Purpose, Scheme};
use crate::Threat;

/// Collects a [`Job`]. Mistakes are reported by [`JobBuilder::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct JobBuilder<'a> {
    network: &'a Network,
    sources: Vec<String>,
    groups: Vec<(String, Vec<String>)>,
    threat: Threat,
    keys: Keys,
    scheme: Scheme,
    decoder: DecoderChoice,
    key_bytes: u64,
    wish: Wish,
}

#[derive(Clone, Copy, Debug)]
enum Wish {
    Key,
    Message,
    Shares {
        threshold: Option<usize>,
        privacy: Option<usize>,
    },
}

impl<'a> JobBuilder<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        Self {
            network,
            sources: Vec::new(),
            groups: Vec::new(),
            threat: Threat::new(),
            keys: Keys::default(),
            scheme: Scheme::default(),
            decoder: DecoderChoice::default(),
            key_bytes: 32,
            wish: Wish::Key,
        }
    }

    /// Adds a source.
    pub fn source(mut self, node: impl AsRef<str>) -> Self {
        self.sources.push(node.as_ref().to_owned());
        self
    }

    /// Adds a group.
    pub fn group(
        mut self,
        name: impl AsRef<str>,
        members: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let members = members.into_iter().map(|member| member.as_ref().to_owned());
        self.groups
            .push((name.as_ref().to_owned(), members.collect()));
        self
    }

    /// Sets the adversary's budget.
    pub fn threat(self, threat: Threat) -> Self {
        Self { threat, ..self }
    }

    /// Sets how the groups' keys may relate.
    pub fn keys(self, keys: Keys) -> Self {
        Self { keys, ..self }
    }

    /// Sets the scheme.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// Sets how holders may tell altered lanes from honest ones.
    pub fn decoder(self, decoder: DecoderChoice) -> Self {
        Self { decoder, ..self }
    }

    /// Sets the length of each key, or of the message or secret.
    pub fn key_bytes(self, key_bytes: u64) -> Self {
        Self { key_bytes, ..self }
    }

    /// Delivers a chosen message of this length to every group, in place of keys.
    pub fn message(self, bytes: u64) -> Self {
        Self {
            wish: Wish::Message,
            key_bytes: bytes,
            ..self
        }
    }

    /// Gives each member of the one group a share of a chosen secret of this length.
    ///
    /// `threshold` shares recover the secret, and `privacy` nodes together learn nothing. Where one
    /// of the two is left out it lies next to the other. With neither, privacy is the number of
    /// nodes that the threat lets the adversary read, and at least 1. A wider gap makes shares shorter.
    pub fn shares(self, bytes: u64, threshold: Option<usize>, privacy: Option<usize>) -> Self {
        Self {
            wish: Wish::Shares { threshold, privacy },
            key_bytes: bytes,
            ..self
        }
    }

    /// Finishes the job.
    ///
    /// # Errors
    ///
    /// A name that the network does not have, or settings that contradict each other.
    pub fn build(self) -> Result<Job, JobError> {
        let sources = self.find_all(&self.sources, || "source".to_owned())?;
        let mut groups = Vec::new();
        for (name, members) in &self.groups {
            let members = self.find_all(members, || format!("group {name:?}"))?;
            groups.push(Group {
                name: name.clone(),
                members,
            });
        }
        let purpose = match self.wish {
            Wish::Key => Purpose::Key,
            Wish::Message => Purpose::Message,
            Wish::Shares { threshold, privacy } => {
                let privacy = privacy
                    .or(threshold.map(|threshold| threshold.saturating_sub(1)))
                    .unwrap_or(self.threat.readers().max(1));
                Purpose::Shares {
                    threshold: threshold.unwrap_or(privacy.saturating_add(1)),
                    privacy,
                }
            }
        };
        let Self {
            threat,
            keys,
            scheme,
            key_bytes,
            ..
        } = self;
        let job = Job {
            sources,
            groups,
            threat,
            keys,
            scheme,
            purpose,
            key_bytes,
            decoder: self.decoder,
        };
        job.validate(self.network)?;
        Ok(job)
    }

    fn find_all(
        &self,
        names: &[String],
        place: impl Fn() -> String,
    ) -> Result<Vec<NodeId>, JobError> {
        let unknown = |cause| JobError::UnknownNode {
            place: place(),
            cause,
        };
        names
            .iter()
            .map(|name| self.network.find(name).map_err(unknown))
            .collect()
    }
}
