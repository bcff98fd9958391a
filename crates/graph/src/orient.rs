//! Acyclic orientations. Each comes from an order of the nodes, with every link pointing forwards.
//!
//! No orientation keeps every connectivity (in a ring, only one node keeps both its paths), so
//! these are heuristics: callers try them all and measure.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::order::hops;
use crate::{Network, NodeId, distances, topological_order};

/// Up to six distinct acyclic, directed subnetworks that try to keep connectivity from `source`
/// high, above all at `sinks`. A network that is already acyclic and directed gives just itself.
///
/// Node ids, parallel links and capacities stay the same, and so does the set of nodes that the
/// source reaches. An undirected network keeps every link; a directed one loses some.
pub fn orientations(network: &Network, source: NodeId, sinks: &[NodeId]) -> Vec<Network> {
    if network.is_directed() && topological_order(network).is_ok() {
        return vec![network.clone()];
    }
    let signed = |hops: Vec<Option<usize>>| -> Vec<i64> {
        hops.into_iter()
            .map(|hops| hops.unwrap_or(network.node_count()) as i64)
            .collect()
    };
    let from_source = signed(distances(network, source));
    let to_sink = signed(hops(network, sinks, |node| network.predecessors(node)));

    // Each rule ranks a node by the links it would receive on, and by where it lies.
    let rules: [&dyn Fn(usize, i64) -> [i64; 3]; 6] = [
        &|node, links| [links, -from_source[node], 0],
        &|node, links| [to_sink[node].min(1), links, -from_source[node]],
        &|node, links| [-from_source[node], links, 0],
        &|node, links| [to_sink[node].min(1), -from_source[node], links],
        &|node, links| [to_sink[node], links, -from_source[node]],
        &|node, links| [to_sink[node] - from_source[node], links, 0],
    ];
    let mut found = Vec::new();
    for rule in rules {
        let place = greedy_order(network, source, rule);
        let oriented = network
            .filter_arcs(|arc| (place[arc.from.index()] < place[arc.to.index()]).then_some(arc));
        if !found.contains(&oriented) {
            found.push(oriented);
        }
    }
    found
}

/// Each node's place when the highest-ranked neighbour of the placed nodes always goes next.
/// A rank must not fall as a node gains links.
fn greedy_order(
    network: &Network,
    source: NodeId,
    rank: impl Fn(usize, i64) -> [i64; 3],
) -> Vec<usize> {
    let count = network.node_count();
    // Nodes that are never reached keep these places, after all the others.
    let mut place: Vec<_> = (count..2 * count).collect();
    let mut links = vec![0; count];
    let mut frontier = BinaryHeap::from([([0; 3], Reverse(source))]);
    let mut placed = 0;
    while let Some((_, Reverse(node))) = frontier.pop() {
        if place[node.index()] < count {
            continue;
        }
        place[node.index()] = placed;
        placed += 1;
        for (next, trunk) in network.successors(node) {
            let paths = if node == source {
                network.trunks()[trunk].links
            } else {
                1
            };
            links[next.index()] += paths as i64;
            frontier.push((rank(next.index(), links[next.index()]), Reverse(next)));
        }
    }
    place
}
