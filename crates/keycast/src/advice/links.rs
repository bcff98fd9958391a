//! New links that would give weak terminals the paths that they lack.

use keycast_graph::{Network, NodeId, petgraph};

use super::Weak;
use crate::{reach::view, subnetwork::reshaped, trust::Ways};

const MOST_LINKS: usize = 8;
/// The nearest this many nodes are tried as the far end of each new link.
const CANDIDATES: usize = 24;

/// The links, and whether they are enough.
pub(super) fn propose(network: &Network, weak: &[Weak<'_>]) -> (Vec<(NodeId, NodeId)>, bool) {
    let (mut links, mut grown) = (Vec::new(), network.clone());
    for weak in weak {
        while weak.paths_in(&grown) < weak.job.paths_needed() {
            match helpful_link(network, &grown, weak).filter(|_| links.len() < MOST_LINKS) {
                Some((from, network)) => {
                    links.push((from, weak.terminal));
                    grown = network;
                }
                None => return (links, false),
            }
        }
    }
    (links, true)
}

impl Weak<'_> {
    fn paths_in(&self, network: &Network) -> usize {
        let ways = self.reach.ways(self.job, self.source, self.terminal);
        let network = &view(network, self.job, ways.source);
        Ways { network, ..ways }.count(self.job.paths_needed())
    }
}

/// A node from which a new link gives the terminal one more path than `grown` does, and the network
/// with that link.
fn helpful_link(map: &Network, grown: &Network, weak: &Weak<'_>) -> Option<(NodeId, Network)> {
    let (job, terminal) = (weak.job, weak.terminal);
    let ways = weak.reach.ways(job, weak.source, terminal);
    let own_view = view(grown, job, ways.source);
    // Only a node on the source's side of the cut can help.
    let cut = Ways {
        network: &own_view,
        ..ways
    }
    .cut(job.paths_needed());
    let near_side = keycast_graph::distances(&own_view.without_transit(&cut), ways.source);
    let is_candidate = |node: &NodeId| {
        near_side[node.index()].is_some() && !cut.contains(node) && !job.sources().contains(node)
    };
    let mut candidates: Vec<NodeId> = map.nodes().filter(is_candidate).collect();

    let (hops, kilometres) = (
        keycast_graph::distances(grown, terminal),
        kilometres(map, terminal),
    );
    let depth = |node: NodeId| usize::MAX - near_side[node.index()].unwrap_or_default();
    candidates.sort_by_key(|&node| {
        let apart = map.position(node).zip(map.position(terminal));
        let squared = apart.map_or(f64::INFINITY, |(a, b)| {
            (a.0 - b.0) * (a.0 - b.0) + (a.1 - b.1) * (a.1 - b.1)
        });
        // Numbers that are not negative are in the order of their bits.
        (
            kilometres[node.index()].to_bits(),
            squared.to_bits(),
            hops[node.index()].unwrap_or(usize::MAX),
            depth(node),
        )
    });
    candidates.truncate(CANDIDATES);
    candidates
        .into_iter()
        .chain([ways.source])
        .find_map(|from| {
            let mut builder = reshaped(grown, |_| Some(1.0));
            builder.link(from, terminal);
            let more = builder.build().ok()?;
            (weak.paths_in(&more) > cut.len()).then_some((from, more))
        })
}

/// How far each node is from this one along links whose lengths are known. New fibre need be no longer.
fn kilometres(network: &Network, from: NodeId) -> Vec<f64> {
    let mut graph = petgraph::graph::UnGraph::<(), f64>::default();
    let nodes: Vec<_> = network.nodes().map(|_| graph.add_node(())).collect();
    for trunk in network.trunks() {
        if let Some(length) = trunk.length_km() {
            graph.add_edge(
                nodes[trunk.from().index()],
                nodes[trunk.to().index()],
                length,
            );
        }
    }
    let found = petgraph::algo::dijkstra(&graph, nodes[from.index()], None, |edge| *edge.weight());
    nodes
        .iter()
        .map(|node| found.get(node).copied().unwrap_or(f64::INFINITY))
        .collect()
}
