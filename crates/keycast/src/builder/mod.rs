//! Building jobs from node names.

mod settle;

use std::collections::BTreeSet;

use keycast_graph::{Network, NodeId};

use crate::{
    DecoderChoice, Group, Job, JobError, Keys, Liars, Purpose, Scheme, Threat, subnetwork,
};

impl Job {
    /// Starts a job on this network: 32-byte keys, an empty budget, the best scheme.
    pub fn builder(network: &Network) -> JobBuilder<'_> {
        JobBuilder::new(network)
    }
}

/// Collects a [`Job`] or a [`JobSet`](crate::JobSet). Mistakes are reported by [`JobBuilder::build`] and
/// [`JobBuilder::build_set`].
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
    liars: Liars,
    trusted: Vec<String>,
    trusts_cut_nodes: bool,
    avoided: Vec<String>,
    /// Each list of sites of which every two are a group.
    pairs: Vec<Vec<String>>,
    weights: Vec<(String, f64)>,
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
    fn new(network: &'a Network) -> Self {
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
            liars: Liars::default(),
            trusted: Vec::new(),
            trusts_cut_nodes: false,
            avoided: Vec::new(),
            pairs: Vec::new(),
            weights: Vec::new(),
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

    /// Adds a group named `a+b` for each two of these sites. One of the two deals its key, so nobody
    /// else learns it. Finish with [`JobBuilder::build_set`].
    pub fn pairs(mut self, sites: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let sites = sites.into_iter().map(|site| site.as_ref().to_owned());
        self.pairs.push(sites.collect());
        self
    }

    /// Asks for this many times the rate of a group that has no weight. Finish with
    /// [`JobBuilder::build_set`].
    pub fn weight(mut self, group: impl AsRef<str>, weight: f64) -> Self {
        self.weights.push((group.as_ref().to_owned(), weight));
        self
    }

    /// Sets whether keys must survive liars, or only never come out wrong.
    pub fn liars(self, liars: Liars) -> Self {
        Self { liars, ..self }
    }

    /// Takes the adversary never to be at this node. It may then learn keys, and deal them again.
    pub fn trust(mut self, node: impl AsRef<str>) -> Self {
        self.trusted.push(node.as_ref().to_owned());
        self
    }

    /// Also trusts each single node that all paths to some terminal must pass. No plan can do without
    /// trusting those. [`Job::trusted`] names them.
    pub fn trust_cut_nodes(self) -> Self {
        Self {
            trusts_cut_nodes: true,
            ..self
        }
    }

    /// Plans as if this node were not in the network.
    pub fn avoid(mut self, node: impl AsRef<str>) -> Self {
        self.avoided.push(node.as_ref().to_owned());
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

    /// Finishes one job, in which all groups have the same sources, trust and guarantee.
    ///
    /// # Errors
    ///
    /// A name that the network does not have, or settings that contradict each other.
    pub fn build(self) -> Result<Job, JobError> {
        if !self.pairs.is_empty() || !self.weights.is_empty() {
            return Err(JobError::Malformed(
                "pairs and weights make several jobs; use `build_set`",
            ));
        }
        let job = self.draft()?;
        job.validate(self.network)?;
        self.settle(&subnetwork::without(self.network, &job.avoided), job)
    }

    /// The job with its names looked up, not yet validated or settled.
    fn draft(&self) -> Result<Job, JobError> {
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
        let in_order = |names: &[String], place: &str| {
            let nodes = self.find_all(names, || place.to_owned())?;
            Ok(BTreeSet::from_iter(nodes).into_iter().collect())
        };
        Ok(Job {
            sources,
            groups,
            threat: self.threat,
            keys: self.keys,
            scheme: self.scheme,
            purpose,
            key_bytes: self.key_bytes,
            decoder: self.decoder,
            liars: Liars::Survive,
            trusted: in_order(&self.trusted, "trust")?,
            avoided: in_order(&self.avoided, "avoid")?,
        })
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
