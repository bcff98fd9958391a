//! The connectivity of every node from the source, beside one petgraph max-flow per node.

use keycast_graph::generate::layered;
use keycast_graph::{NodeId, SplitGraph, connectivities};
use petgraph::algo::{dinics, ford_fulkerson};

use crate::Suite;

/// petgraph takes many seconds on all targets, so it gets one from the middle of each stretch.
const STRETCH: usize = 250;

pub(crate) fn rows(suite: &mut Suite) {
    suite.row("connectivity, 5,000 layered nodes", |row| {
        let network = layered(20, 250, 7, 0, 1).unwrap();
        let source = network.find("s").unwrap();
        let relays = || network.nodes().enumerate().filter(|&(_, n)| n != source);
        let sample = || relays().skip(STRETCH / 2).step_by(STRETCH);
        let fraction = sample().count() as f64 / relays().count() as f64;
        let expected = connectivities(&network, source);
        row.ours(|| connectivities(&network, source));

        let split = SplitGraph::new(&network);
        let (graph, from) = (split.graph(), split.exit(source));
        let check = |flow: &dyn Fn(NodeId) -> u32| {
            sample().for_each(|(index, node)| assert_eq!(flow(node) as usize, expected[index]));
        };
        let peers = ["petgraph ford_fulkerson", "petgraph dinics"];
        row.peer_on_part(peers[0], fraction, || {
            check(&|node| ford_fulkerson(graph, from, split.entry(node)).0);
        });
        row.peer_on_part(peers[1], fraction, || {
            check(&|node| dinics(graph, from, split.entry(node)).0);
        });
        row.target(20.0, &peers);
    });
}
