//! The map without what cannot matter to a routing: dead ends are cut off, and each chain of relays
//! becomes one relay. Real backbones often shrink by half, and the search speeds up as much.

use std::collections::{BTreeMap, HashMap};

use keycast_graph::{Network, NetworkBuilder, NodeId};

use crate::{Job, blueprint::Delivery};

pub(super) struct Skeleton {
    pub(super) network: Network,
    pub(super) job: Job,
    /// The map's node for each of the skeleton's.
    originals: Vec<NodeId>,
    /// The relays left out between two of the map's nodes, in the order in which they are passed.
    skipped: HashMap<[NodeId; 2], Vec<NodeId>>,
}

/// For each node, its neighbours and the capacity of the way to each.
type Neighbours = Vec<BTreeMap<NodeId, f64>>;

impl Skeleton {
    /// `None` for a directed map, where chains are rare.
    pub(super) fn new(network: &Network, job: &Job) -> Option<Self> {
        if network.is_directed() {
            return None;
        }
        let mut named = vec![false; network.node_count()];
        let members = job.groups().iter().flat_map(|group| group.members());
        for node in members.chain(job.sources()) {
            named[node.index()] = true;
        }
        let mut neighbours: Neighbours = vec![BTreeMap::new(); named.len()];
        for trunk in network.trunks() {
            neighbours[trunk.from().index()].insert(trunk.to(), trunk.capacity());
            neighbours[trunk.to().index()].insert(trunk.from(), trunk.capacity());
        }
        cut_dead_ends(&mut neighbours, &named);
        let skipped = shorten_chains(&mut neighbours, &named);

        let kept = |node: &NodeId| named[node.index()] || !neighbours[node.index()].is_empty();
        let originals: Vec<NodeId> = network.nodes().filter(kept).collect();
        let renamed = |node: NodeId| NodeId::new(originals.partition_point(|&other| other < node));
        let mut builder = NetworkBuilder::undirected();
        for node in &originals {
            builder.node(node.index().to_string());
        }
        for &from in &originals {
            for (&to, &capacity) in neighbours[from.index()].range(from..) {
                builder.link_with_capacity(renamed(from), renamed(to), capacity);
            }
        }
        Some(Self {
            network: builder.build().ok()?,
            job: job.renamed(renamed),
            originals,
            skipped,
        })
    }

    /// Turns a delivery on the skeleton, which has no tags yet, into the same on the map.
    pub(super) fn restore(&self, delivery: &mut Delivery) {
        let original = |node: NodeId| self.originals[node.index()];
        for handover in &mut delivery.handovers {
            (handover.from, handover.to) = (original(handover.from), original(handover.to));
        }
        for holder in delivery.casts.iter_mut().flat_map(|cast| &mut cast.holders) {
            holder.node = original(holder.node);
            for lane in &mut holder.lanes {
                let mut route = vec![original(lane.route[0])];
                for hop in lane.route.windows(2) {
                    let hop = [original(hop[0]), original(hop[1])];
                    route.extend(self.skipped.get(&hop).into_iter().flatten());
                    route.push(hop[1]);
                }
                lane.route = route;
            }
        }
    }
}

fn cut_dead_ends(neighbours: &mut Neighbours, named: &[bool]) {
    for start in (0..named.len()).map(NodeId::new) {
        let mut node = start;
        while !named[node.index()] && neighbours[node.index()].len() == 1 {
            let Some((next, _)) = neighbours[node.index()].pop_first() else {
                break;
            };
            neighbours[next.index()].remove(&node);
            node = next;
        }
    }
}

/// Keeps the first relay of each chain, so that the chain still belongs to one class at a time.
fn shorten_chains(
    neighbours: &mut Neighbours,
    named: &[bool],
) -> HashMap<[NodeId; 2], Vec<NodeId>> {
    let in_chain: Vec<bool> = neighbours
        .iter()
        .zip(named)
        .map(|(others, named)| others.len() == 2 && !named)
        .collect();
    let mut skipped = HashMap::new();
    for start in (0..named.len())
        .filter(|&node| !in_chain[node])
        .map(NodeId::new)
    {
        let firsts: Vec<NodeId> = neighbours[start.index()].keys().copied().collect();
        for first in firsts.into_iter().filter(|first| in_chain[first.index()]) {
            let (mut chain, mut narrowest) = (vec![start, first], f64::INFINITY);
            while let [.., before, last] = chain[..]
                && in_chain[last.index()]
                && let Some((&next, &capacity)) = neighbours[last.index()]
                    .iter()
                    .find(|&(&next, _)| next != before)
            {
                chain.push(next);
                narrowest = narrowest.min(capacity);
            }
            // A chain that returns to its start leads nowhere, and is left as it is.
            let [_, _, ref middle @ .., end] = chain[..] else {
                continue;
            };
            let (Some(last), true) = (middle.last(), end != start) else {
                continue;
            };
            middle
                .iter()
                .for_each(|node| neighbours[node.index()].clear());
            for (from, old, to) in [(first, &middle[0], end), (end, last, first)] {
                neighbours[from.index()].remove(old);
                neighbours[from.index()].insert(to, narrowest);
            }
            skipped.insert([first, end], middle.to_vec());
            skipped.insert([end, first], middle.iter().rev().copied().collect());
        }
    }
    skipped
}
