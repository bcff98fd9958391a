//! Whether the terminals have paths enough, and if not, where the network is too thin.

use std::{cell::OnceCell, collections::BTreeMap, fmt};

use keycast_graph::{Network, NodeId};

use crate::{Error, Job, JobError, limits::MAX_LANES};

/// A terminal with too few disjoint paths from a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeakTerminal {
    /// The source.
    pub source: NodeId,
    /// The terminal.
    pub terminal: NodeId,
    /// Its disjoint paths from that source, none of them through another source.
    pub connectivity: usize,
    /// As many nodes, through one of which every path leads.
    pub cut: Vec<NodeId>,
}

/// Why no plan can meet a budget. [`Advice`](crate::Advice) says what would help.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Shortfall {
    needed: usize,
    terminals: Vec<WeakTerminal>,
    /// A line for each terminal, with names.
    lines: Vec<String>,
}

impl Shortfall {
    /// The disjoint paths that the budget calls for.
    pub fn needed(&self) -> usize {
        self.needed
    }

    /// Every terminal that lacks them.
    pub fn terminals(&self) -> &[WeakTerminal] {
        &self.terminals
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the network cannot meet the budget, which needs {} disjoint path(s) to each terminal",
            self.needed
        )?;
        self.lines
            .iter()
            .try_for_each(|line| write!(f, "\n  {line}"))
    }
}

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
        (job.planning_threat().capacity(least) * job.secret_sources()) as f64
            / job.sources().len() as f64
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

    pub(crate) fn require_enough(&self, network: &Network, job: &Job) -> Result<(), Error> {
        let (threat, sizing) = (job.planning_threat(), job.sizing(job.threat().timing));
        let needed = sizing.paths_needed();
        let weak = self.remote(job).filter(|&(.., paths)| paths < needed).map(
            |(index, terminal, connectivity)| {
                let source = job.sources()[index];
                let cut = keycast_graph::min_cut(&self.views[index], source, terminal)
                    .nodes()
                    .to_vec();
                WeakTerminal {
                    source,
                    terminal,
                    connectivity,
                    cut,
                }
            },
        );
        let terminals: Vec<WeakTerminal> = weak.collect();
        if terminals.is_empty() {
            let (found, limit) = (needed as u64, MAX_LANES as u64);
            let too_wide = found > limit && self.remote(job).next().is_some();
            return if too_wide {
                Err(JobError::TooMany {
                    what: "number of paths needed",
                    found,
                    limit,
                }
                .into())
            } else {
                Ok(())
            };
        }
        let mut lines: Vec<String> = terminals
            .iter()
            .map(|weak| weak.describe(network, needed))
            .collect();
        if !sizing.allows_hashes {
            let reason = match threat.observed_sources {
                0 => "the job asks for error correction in place of hashes",
                _ => {
                    "an observed source reveals its hash points, so error correction must replace hashes"
                }
            };
            let votes = sizing.paths_for_votes();
            lines.push(format!("{reason}, which would need {votes} paths"));
        }
        if threat != job.threat() {
            lines.push(format!(
                "every share must be kept from {} nodes; a lower privacy needs fewer paths",
                threat.readers()
            ));
        }
        Err(Shortfall {
            needed,
            terminals,
            lines,
        }
        .into())
    }
}

impl WeakTerminal {
    pub(crate) fn describe(&self, network: &Network, needed: usize) -> String {
        let (terminal, source) = (network.name(self.terminal), network.name(self.source));
        let cut: Vec<String> = self
            .cut
            .iter()
            .map(|&node| format!("{:?}", network.name(node)))
            .collect();
        let cut = if cut.is_empty() {
            "no path leads there".to_owned()
        } else {
            format!("the cut is {}", cut.join(", "))
        };
        format!(
            "{terminal:?} has connectivity {} from {source:?} and needs {needed}; {cut}",
            self.connectivity
        )
    }
}
