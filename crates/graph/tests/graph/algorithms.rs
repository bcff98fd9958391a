//! Connectivity and what builds on it, against petgraph's maximum flow.

use std::collections::HashSet;

use keycast_graph::petgraph::algo::ford_fulkerson;
use keycast_graph::*;
use proptest::prelude::*;

const SOURCE: NodeId = NodeId::new(0);

fn by_max_flow(network: &Network, source: NodeId) -> Vec<usize> {
    let split = SplitGraph::new(network);
    let flow = |node| ford_fulkerson(split.graph(), split.exit(source), split.entry(node)).0;
    network
        .nodes()
        .map(|node| {
            if node == source {
                0
            } else {
                flow(node) as usize
            }
        })
        .collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Acyclic,
    Directed,
    Undirected,
}

/// Links span at most `reach` places, so that small reaches give long networks with inner cuts.
fn networks(shapes: &'static [Shape]) -> impl Strategy<Value = Network> {
    let links = prop::collection::vec((0..1000usize, 0..1000usize, any::<bool>()), 0..140);
    let from_source = prop::collection::vec(1..7usize, 0..9);
    let parts = (
        prop::sample::select(shapes),
        7..36usize,
        2..20usize,
        links,
        from_source,
    );
    parts.prop_map(|(shape, count, reach, links, from_source)| {
        let mut builder = match shape {
            Shape::Undirected => NetworkBuilder::undirected(),
            _ => NetworkBuilder::directed(),
        };
        let nodes: Vec<_> = (0..count)
            .map(|index| builder.node(index.to_string()))
            .collect();
        for (from, span, flip) in links {
            let (a, b) = (
                nodes[from % count],
                nodes[(from % count + 1 + span % reach).min(count - 1)],
            );
            let (a, b) = if flip && shape != Shape::Acyclic {
                (b, a)
            } else {
                (a, b)
            };
            builder.link(a, b);
        }
        for to in from_source {
            builder.link(SOURCE, nodes[to]);
        }
        builder.build().unwrap()
    })
}

fn any_network() -> impl Strategy<Value = Network> {
    networks(&[Shape::Acyclic, Shape::Directed, Shape::Undirected])
}

proptest! {
    #![proptest_config(crate::seeded(1500))]

    #[test]
    fn all_connectivities_match_max_flow(network in any_network(), source in 0..7usize) {
        let source = NodeId::new(source);
        prop_assert_eq!(connectivities(&network, source), by_max_flow(&network, source));
    }

    #[test]
    fn paths_and_cut_prove_each_other(network in any_network(), target in 1..1000usize) {
        let target = NodeId::new(1 + target % (network.node_count() - 1));
        let paths = disjoint_paths(&network, SOURCE, target);
        let mut inner = HashSet::from([SOURCE, target]);
        for path in &paths {
            prop_assert_eq!((path[0], path[path.len() - 1]), (SOURCE, target));
            prop_assert!(path.windows(2).all(|hop| network.trunk_between(hop[0], hop[1]).is_some()));
            prop_assert!(path[1..path.len() - 1].iter().all(|&node| inner.insert(node)));
        }
        let cut = min_cut(&network, SOURCE, target);
        prop_assert_eq!(cut.nodes().len() + cut.direct_links(), paths.len());
        prop_assert_eq!(connectivity(&network, SOURCE, target), paths.len());
        let severed = network.without_transit(cut.nodes());
        prop_assert_eq!(by_max_flow(&severed, SOURCE)[target.index()], cut.direct_links());
    }

    #[test]
    fn reduction_keeps_connectivity_as_in_degree(network in networks(&[Shape::Acyclic])) {
        let reduced = reduce(&network, SOURCE).unwrap();
        let expected = by_max_flow(&network, SOURCE);
        prop_assert_eq!(&by_max_flow(&reduced, SOURCE), &expected);
        let mut in_degree = vec![0; network.node_count()];
        for trunk in reduced.trunks() {
            prop_assert!(trunk.links() <= network.links_between(trunk.from(), trunk.to()));
            in_degree[trunk.to().index()] += trunk.links();
        }
        prop_assert_eq!(in_degree, expected);
    }

    #[test]
    fn an_order_or_a_cycle_is_found(network in any_network()) {
        match topological_order(&network) {
            Ok(order) => {
                prop_assert_eq!(order.len(), network.node_count());
                let place = |node| order.iter().position(|&other| other == node).unwrap();
                prop_assert!(network.trunks().iter().all(|t| place(t.from()) < place(t.to())));
            }
            Err(cycle) => {
                let nodes = cycle.nodes();
                let mut hops = nodes.iter().zip(nodes.iter().cycle().skip(1));
                prop_assert!(hops.all(|(&a, &b)| network.trunk_between(a, b).is_some()));
            }
        }
    }

    #[test]
    fn orientations_are_acyclic_and_reach_as_far(network in any_network()) {
        let reached = |n: &Network| distances(n, SOURCE).iter().map(Option::is_some).collect::<Vec<_>>();
        let all = orientations(&network, SOURCE, &[NodeId::new(3), NodeId::new(6)]);
        prop_assert!(!all.is_empty());
        for oriented in &all {
            prop_assert!(oriented.is_directed() && topological_order(oriented).is_ok());
            prop_assert_eq!(reached(oriented), reached(&network));
            prop_assert!(oriented.trunks().iter().all(|t| t.links() == network.links_between(t.from(), t.to())));
            prop_assert!(network.is_directed() || oriented.link_count() == network.link_count());
        }
    }
}

#[test]
fn some_orientation_gives_a_sink_both_ways_round_a_ring() {
    let ring = Network::from_links(
        false,
        (0..9).map(|i| (i.to_string(), ((i + 1) % 9).to_string())),
    )
    .unwrap();
    for sink in ring.nodes().skip(1) {
        assert!(
            orientations(&ring, SOURCE, &[sink])
                .iter()
                .any(|n| connectivity(n, SOURCE, sink) == 2)
        );
    }
}

#[test]
fn the_cut_is_the_one_nearest_the_target() {
    let chain =
        Network::from_links(true, [("s", "a"), ("a", "b"), ("b", "t"), ("s", "t")]).unwrap();
    let cut = min_cut(&chain, SOURCE, chain.find("t").unwrap());
    assert_eq!(
        (cut.nodes(), cut.direct_links()),
        (&[chain.find("b").unwrap()][..], 1)
    );
}

#[test]
fn classification_counts_reachable_weak_nodes() {
    let full = [("s", "a"), ("s", "a"), ("a", "t")];
    let weak = [("s", "w1"), ("w1", "w2"), ("w2", "w3"), ("w3", "t")];
    let unreachable = [("x1", "x2"), ("x2", "w1"), ("x2", "t")];
    let network =
        Network::from_links(true, full.into_iter().chain(weak).chain(unreachable)).unwrap();
    let classes = classify(&network, SOURCE, 2).unwrap();
    let full: Vec<_> = network
        .nodes()
        .filter(|&n| classes.is_full(n))
        .map(|n| network.name(n))
        .collect();
    assert_eq!(full, ["s", "a", "t"]);
    assert_eq!(
        (classes.weak_parents(), classes.longest_weak_chain()),
        (1, 3)
    );
}

#[test]
fn an_undirected_link_is_a_cycle() {
    let network = Network::from_links(false, [("a", "b")]).unwrap();
    let message = reduce(&network, SOURCE).unwrap_err().to_string();
    assert_eq!(message, r#"the network has a cycle: "a" -> "b" -> "a""#);
}

#[test]
fn generators_give_the_connectivity_asked_for() {
    for (d, seed) in (1..=5).flat_map(|d| (0..8).map(move |seed| (d, seed))) {
        for acyclic in [
            generate::layered(6, 3, d, 2, seed),
            generate::random_connected(20, d, seed),
        ] {
            let network = acyclic.unwrap();
            assert!(topological_order(&network).is_ok());
            assert!(
                by_max_flow(&network, SOURCE)[1..]
                    .iter()
                    .all(|&paths| paths == d)
            );
        }
        let mesh = generate::random_mesh(6 + 4 * seed as usize, d, seed).unwrap();
        for source in mesh.nodes() {
            let enough = connectivities(&mesh, source)
                .into_iter()
                .filter(|&paths| paths >= d);
            assert_eq!(enough.count(), mesh.node_count() - 1);
        }
    }
}

#[test]
fn generators_refuse_impossible_shapes() {
    let message = generate::layered(3, 2, 4, 1, 0).unwrap_err().to_string();
    assert_eq!(message, "width must be at least 4, but is 3");
    assert!(generate::layered(usize::MAX, usize::MAX, 2, 1, 0).is_err());
    assert!(generate::random_connected(5, usize::MAX, 0).is_err());
    assert!(generate::random_mesh(3, 3, 0).is_err());
    assert!(generate::random_mesh(3, 0, 0).is_err());
}
