//! What stays the same while one source's routings for one group are searched.

use keycast_graph::{Network, NodeId};

use crate::{
    limits::MAX_LANES,
    planner::{Context, Task, topology::Topology},
    sizing::Sizing,
};

/// Beyond this many nodes no relay is made a holder, since each try costs a flow over the whole map.
const MOST_NODES_FOR_RELAYS: usize = 2_000;

pub(super) struct Problem<'a> {
    pub(super) topology: &'a Topology,
    pub(super) sizing: Sizing,
    pub(super) terminals: Vec<NodeId>,
    pub(super) is_member: Vec<bool>,
    /// The other nodes that have paths enough to hold a row.
    pub(super) relays: Vec<NodeId>,
    pub(super) distance: Vec<Option<usize>>,
    /// For terminals only.
    connectivity: Vec<usize>,
    pub(super) widths: Vec<usize>,
    /// The values of `Choices::correction` worth trying.
    pub(super) corrections: Vec<bool>,
    /// The trunks that leave the source, which all tags must cross.
    exits: Vec<usize>,
    material: usize,
}

impl<'a> Problem<'a> {
    pub(super) fn new(context: &'a Context<'_>, task: &Task) -> Self {
        let (topology, view, sizing) = (
            &context.topologies[task.source],
            context.reach.view(task.source),
            context.sizing,
        );
        let terminals: Vec<NodeId> = context
            .terminals(task)
            .into_iter()
            .map(|(node, _)| node)
            .collect();
        let (mut is_member, mut connectivity) =
            (vec![false; topology.nodes()], vec![0; topology.nodes()]);
        for &node in &terminals {
            is_member[node.index()] = true;
            connectivity[node.index()] = context.reach.connectivity(task.source, node);
        }
        let mut relays = Vec::new();
        if topology.nodes() <= MOST_NODES_FOR_RELAYS {
            let paths = context.reach.everywhere(context.job, task.source);
            let able = |node: NodeId| {
                paths[node.index()] >= sizing.paths_needed() || topology.direct(node).is_some()
            };
            relays.extend(view.nodes().filter(|&node| {
                !is_member[node.index()] && !context.job.sources().contains(&node) && able(node)
            }));
        }

        let most = connectivity.iter().copied().max().unwrap_or_default();
        let overhead = sizing.readers.saturating_add(sizing.writers);
        let counts = context.lane_counts(most).into_iter().chain(
            terminals
                .iter()
                .map(|node| connectivity[node.index()])
                .min(),
        );
        let mut widths: Vec<usize> = counts
            .map(|lanes| lanes.saturating_sub(overhead))
            .chain([1])
            .filter(|&width| width > 0)
            .collect();
        widths.sort_unstable();
        widths.dedup();
        let corrections = match (sizing.writers, sizing.allows_hashes) {
            (0, _) => vec![false],
            (_, false) => vec![true],
            _ if most < sizing.paths_for_correction() => vec![false],
            _ => vec![false, true],
        };
        let distance = keycast_graph::distances(view, topology.source);
        Self {
            topology,
            sizing,
            terminals,
            is_member,
            relays,
            distance,
            connectivity,
            widths,
            corrections,
            exits: topology
                .links
                .iter()
                .filter(|link| link.from == topology.source)
                .map(|link| link.trunk)
                .collect(),
            material: context.material(),
        }
    }

    /// An estimate of what a holder's tags add to the loads, per symbol of key. They are routed only
    /// after the search, but with a short key they decide which holders and decoders pay.
    pub(super) fn tag_loads(&self, node: NodeId, lanes: usize) -> Vec<(usize, f64)> {
        let tags = (1 + lanes) as f64 / self.material as f64;
        if let Some(trunk) = self.topology.direct(node) {
            return vec![(trunk, tags)];
        }
        let routes = self.sizing.paths_for_votes() as f64;
        let each = (tags + 3.0 * routes / self.material as f64) * routes / self.exits.len() as f64;
        self.exits.iter().map(|&trunk| (trunk, each)).collect()
    }

    /// A rate that no routing exceeds, judged by the links at the source and at each terminal alone.
    pub(super) fn best_rate(&self, network: &Network) -> f64 {
        let source = self.topology.source;
        // The adversary sits on the widest links: readers on those of outsiders, writers on any.
        let left = |links: &mut dyn Iterator<Item = (NodeId, usize)>| {
            let mut links: Vec<_> = links
                .map(|(other, trunk)| (other, network.trunks()[trunk].capacity()))
                .collect();
            links.sort_by(|a, b| b.1.total_cmp(&a.1));
            let (mut readers, mut writers) = (self.sizing.readers, self.sizing.writers);
            let take =
                |budget: &mut usize| budget.checked_sub(1).map(|rest| *budget = rest).is_some();
            links.retain(|&(other, _)| {
                other == source
                    || !((!self.is_member[other.index()] && take(&mut readers))
                        || take(&mut writers))
            });
            links.iter().map(|link| link.1).sum::<f64>()
        };
        let has_remote = self
            .terminals
            .iter()
            .any(|&node| self.topology.direct(node).is_none());
        let at_source = has_remote.then(|| left(&mut network.successors(source)));
        let at_terminals = self
            .terminals
            .iter()
            .map(|&node| left(&mut network.predecessors(node)));
        at_terminals.chain(at_source).fold(f64::INFINITY, f64::min)
    }

    /// The width and decoder nearest to those wished for with which this terminal can open a cast.
    pub(super) fn settle(&self, node: NodeId, width: usize, correction: bool) -> (usize, bool) {
        let sizing = &self.sizing;
        let paths = if self.topology.direct(node).is_some() {
            MAX_LANES
        } else {
            self.connectivity[node.index()].min(MAX_LANES)
        };
        let correction =
            !sizing.allows_hashes || (correction && paths >= sizing.paths_for_correction());
        let spare = sizing.writers.saturating_mul(1 + usize::from(correction));
        (
            width
                .min(paths.saturating_sub(spare).saturating_sub(sizing.readers))
                .max(1),
            correction,
        )
    }
}
