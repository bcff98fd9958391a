//! How many disjoint paths each terminal has from each source.

use std::{cell::OnceCell, collections::BTreeMap};

use keycast_graph::{Network, NodeId};

use crate::{Job, Liars, Timing, trust::Ways};

/// The network as each source sees it, and each terminal's connectivity there.
pub(crate) struct Reach {
    /// For each source, the network in which the other sources do not relay.
    views: Vec<Network>,
    /// By the source's position and the terminal.
    connectivity: BTreeMap<(usize, NodeId), usize>,
    /// For each source, the connectivity of every node, once it has been asked for.
    everywhere: Vec<OnceCell<Vec<usize>>>,
}

/// The network in which only this source sends among the sources.
pub(crate) fn view(network: &Network, job: &Job, source: NodeId) -> Network {
    let others: Vec<NodeId> = job
        .sources()
        .iter()
        .copied()
        .filter(|&other| other != source)
        .collect();
    if others.is_empty() {
        network.clone()
    } else {
        network.without_transit(&others)
    }
}

impl Reach {
    pub(crate) fn new(network: &Network, job: &Job) -> Self {
        let views: Vec<Network> = job
            .sources()
            .iter()
            .map(|&source| view(network, job, source))
            .collect();
        let members = || {
            job.groups()
                .iter()
                .flat_map(|group| group.members().iter().copied())
        };
        let mut connectivity = BTreeMap::new();
        let mut everywhere = Vec::new();
        for (index, (&source, view)) in job.sources().iter().zip(&views).enumerate() {
            // One search for all nodes costs about as much as a few dozen for single ones.
            let all = (members().count() > 32).then(|| keycast_graph::connectivities(view, source));
            for member in members().filter(|&member| member != source) {
                connectivity
                    .entry((index, member))
                    .or_insert_with(|| match &all {
                        Some(all) => all[member.index()],
                        None => keycast_graph::connectivity(view, source, member),
                    });
            }
            everywhere.push(all.map_or_else(OnceCell::new, OnceCell::from));
        }
        Self {
            views,
            connectivity,
            everywhere,
        }
    }

    pub(crate) fn view(&self, source: usize) -> &Network {
        &self.views[source]
    }

    pub(crate) fn connectivity(&self, source: usize, terminal: NodeId) -> usize {
        self.connectivity[&(source, terminal)]
    }

    /// The connectivity of every node from the source at this position.
    pub(crate) fn everywhere(&self, job: &Job, source: usize) -> &[usize] {
        self.everywhere[source].get_or_init(|| {
            keycast_graph::connectivities(&self.views[source], job.sources()[source])
        })
    }

    pub(crate) fn capacity(&self, job: &Job) -> f64 {
        let least = self
            .connectivity
            .values()
            .copied()
            .min()
            .unwrap_or_default();
        let capacity = match job.liars() {
            Liars::Detect => least.saturating_sub(job.sizing(Timing::Rushing).readers),
            _ => job.planning_threat().capacity(least),
        };
        (capacity * job.secret_sources()) as f64 / job.sources().len() as f64
    }

    /// The terminals that are not next to their source, as the source's position, the terminal and its
    /// connectivity. The others can always be handed their key.
    pub(crate) fn remote<'a>(
        &'a self,
        job: &'a Job,
    ) -> impl Iterator<Item = (usize, NodeId, usize)> + 'a {
        let all = self
            .connectivity
            .iter()
            .map(|(&(source, terminal), &paths)| (source, terminal, paths));
        all.filter(|&(source, terminal, _)| {
            self.views[source]
                .trunk_between(job.sources()[source], terminal)
                .is_none()
        })
    }

    /// The ways from the source at this position to a terminal, with the job's trust.
    pub(crate) fn ways<'a>(&'a self, job: &'a Job, source: usize, terminal: NodeId) -> Ways<'a> {
        Ways {
            network: &self.views[source],
            source: job.sources()[source],
            terminal,
            trusted: job.trusted(),
        }
    }

    /// Like [`Reach::remote`], for the terminals with fewer paths than this even through trusted nodes.
    pub(crate) fn lacking<'a>(
        &'a self,
        job: &'a Job,
        needed: usize,
    ) -> impl Iterator<Item = (usize, NodeId, usize)> + 'a {
        let short = self.remote(job).filter(move |&(.., paths)| paths < needed);
        let with_trust = short.map(move |(source, terminal, paths)| match job.trusted() {
            [] => (source, terminal, paths),
            _ => (
                source,
                terminal,
                self.ways(job, source, terminal).count(needed),
            ),
        });
        with_trust.filter(move |&(.., paths)| paths < needed)
    }

    /// Whether every terminal has the paths that the job needs.
    pub(crate) fn suffices(&self, job: &Job) -> bool {
        self.lacking(job, job.paths_needed()).next().is_none()
    }
}
