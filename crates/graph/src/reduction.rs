//! The reduction of an acyclic network to the links that its connectivity needs, and the split of
//! its nodes into fully and partially connected ones.

use crate::fan::Fan;
use crate::{Cycle, Network, NodeId, Trunk, connectivities, topological_order};

/// A subnetwork in which every node keeps its connectivity from `source` and has exactly that many
/// incoming links. Node ids stay the same.
///
/// Each node keeps the last links of one largest set of disjoint paths to it, with a preference for
/// well-connected parents. Parallel links from a relay count as one path, so they become one link
/// with their whole capacity.
///
/// # Errors
/// If the network has a cycle or an undirected link.
pub fn reduce(network: &Network, source: NodeId) -> Result<Network, Cycle> {
    topological_order(network)?;
    let connectivity = connectivities(network, source);
    let mut fan = Fan::new(network, source);
    for node in network.nodes() {
        fan.vouch(node, connectivity[node.index()]);
    }
    let mut kept = vec![Vec::new(); network.node_count()];
    for node in network
        .nodes()
        .filter(|node| connectivity[node.index()] > 0)
    {
        let paths = connectivity[node.index()];
        fan.grow(node, paths, paths - network.links_between(source, node));
        kept[node.index()].extend(fan.last_hops());
    }
    Ok(network.filter_arcs(|arc| {
        if arc.from == source {
            return Some(arc);
        }
        let needed = kept[arc.to.index()].binary_search(&arc.from).is_ok();
        needed.then_some(Trunk { links: 1, ..arc })
    }))
}

/// Which nodes have a given connectivity d ("full"), and how the others ("weak") lie among them.
/// A node that the source cannot reach is neither.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Classification {
    full: Vec<bool>,
    weak_parents: usize,
    longest_weak_chain: usize,
}

impl Classification {
    /// Whether `node` has d disjoint paths from the source. The source itself counts as full.
    pub fn is_full(&self, node: NodeId) -> bool {
        self.full[node.index()]
    }

    /// The most weak nodes that send to any one full node (z).
    pub fn weak_parents(&self) -> usize {
        self.weak_parents
    }

    /// The most nodes on any path of weak nodes (L).
    pub fn longest_weak_chain(&self) -> usize {
        self.longest_weak_chain
    }
}

/// Classifies the nodes by whether they are `d`-connected from `source`.
///
/// Every link of `network` counts; after [`reduce`], z and L may be smaller.
///
/// # Errors
/// If the network has a cycle or an undirected link.
pub fn classify(network: &Network, source: NodeId, d: usize) -> Result<Classification, Cycle> {
    let order = topological_order(network)?;
    let connectivity = connectivities(network, source);
    let mut full: Vec<_> = connectivity
        .iter()
        .map(|&paths| paths >= d.max(1))
        .collect();
    full[source.index()] = true;
    // The longest weak chain that ends at each node: positive exactly for the weak ones.
    let mut chain = vec![0; network.node_count()];
    let mut weak_parents = 0;
    for node in order {
        let chains = network
            .predecessors(node)
            .map(|(parent, _)| chain[parent.index()]);
        if full[node.index()] {
            weak_parents = chains
                .filter(|&length| length > 0)
                .count()
                .max(weak_parents);
        } else if connectivity[node.index()] > 0 {
            chain[node.index()] = 1 + chains.max().unwrap_or(0);
        }
    }
    let longest_weak_chain = chain.into_iter().max().unwrap_or(0);
    Ok(Classification {
        full,
        weak_parents,
        longest_weak_chain,
    })
}
