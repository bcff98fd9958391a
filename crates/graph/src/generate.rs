//! Seeded networks of known connectivity, for tests and measurements.
//!
//! All rest on one fact: a node with d distinct d-connected parents is d-connected.
//!
//! ```
//! use keycast_graph::{connectivity, generate};
//!
//! let network = generate::layered(8, 3, 5, 2, 1)?;
//! assert_eq!(connectivity(&network, network.find("s")?, network.find("t1")?), 5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::collections::BTreeSet;

use crate::limits::{MAX_LINKS, MAX_NODES};
use crate::random::Random;
use crate::{BuildError, Network, NetworkBuilder, NodeId};

/// Why no network of the requested shape exists.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GenerateError {
    /// A parameter is too small.
    #[error("{parameter} must be at least {least}, but is {given}")]
    #[non_exhaustive]
    TooSmall {
        /// The parameter's name.
        parameter: &'static str,
        /// Its smallest value, given the others.
        least: usize,
        /// Its value.
        given: usize,
    },
    /// The network would pass one of the [`limits`](crate::limits).
    #[error(transparent)]
    TooLarge(#[from] BuildError),
}

fn at_least(parameter: &'static str, given: usize, least: usize) -> Result<(), GenerateError> {
    if given < least {
        return Err(GenerateError::TooSmall {
            parameter,
            least,
            given,
        });
    }
    Ok(())
}

/// Refuses an oversized request before any work is done on it.
fn check_size(nodes: usize, d: usize) -> Result<(), GenerateError> {
    at_least("d", d, 1)?;
    if nodes > MAX_NODES {
        return Err(BuildError::TooManyNodes.into());
    }
    if nodes.saturating_sub(1).saturating_mul(d) > MAX_LINKS {
        return Err(BuildError::TooManyLinks.into());
    }
    Ok(())
}

/// An acyclic network in layers, in which every node is exactly `d`-connected from the source.
///
/// The source `s` has `d` parallel links to each relay of the first layer. Relays are named
/// `r{layer}_{i}`, both counted from 0, and terminals `t0`, `t1` and so on. Each later relay has
/// `d` random parents in the layer before, and each terminal has `d` in the last layer.
///
/// # Errors
/// If `d` or `layers` is 0, `width` is less than `d`, or the network would be too large.
pub fn layered(
    width: usize,
    layers: usize,
    d: usize,
    terminals: usize,
    seed: u64,
) -> Result<Network, GenerateError> {
    at_least("width", width, d)?;
    at_least("layers", layers, 1)?;
    check_size(
        width
            .saturating_mul(layers)
            .saturating_add(terminals)
            .saturating_add(1),
        d,
    )?;
    let mut random = Random::new(seed);
    let mut builder = NetworkBuilder::directed();
    let source = builder.node("s");
    let mut previous = Vec::new();
    for layer in 0..=layers {
        let mut current = Vec::new();
        for i in 0..if layer < layers { width } else { terminals } {
            let node = builder.node(if layer < layers {
                format!("r{layer}_{i}")
            } else {
                format!("t{i}")
            });
            for parent in random.sample(width, d) {
                builder.link(if layer == 0 { source } else { previous[parent] }, node);
            }
            current.push(node);
        }
        previous = current;
    }
    Ok(builder.build()?)
}

/// A random acyclic network of `nodes` nodes, each exactly `d`-connected from the source.
///
/// The source is `s`, and the others are `n1`, `n2` and so on. Each has `d` incoming links from
/// anywhere earlier; only those from the source may be parallel.
///
/// # Errors
/// If `d` or `nodes` is 0, or the network would be too large.
pub fn random_connected(nodes: usize, d: usize, seed: u64) -> Result<Network, GenerateError> {
    at_least("nodes", nodes, 1)?;
    check_size(nodes, d)?;
    let mut random = Random::new(seed);
    let mut builder = NetworkBuilder::directed();
    let source = builder.node("s");
    for index in 1..nodes {
        let node = builder.node(format!("n{index}"));
        // One ticket for each earlier relay, and the rest for the source: at least one, and
        // enough to make up d.
        for ticket in random.sample(index.max(d), d) {
            builder.link(
                if ticket < index {
                    NodeId::new(ticket)
                } else {
                    source
                },
                node,
            );
        }
    }
    Ok(builder.build()?)
}

/// A sparse undirected map like a backbone, with `d` disjoint paths between any two nodes.
///
/// The nodes `n0`, `n1` and so on lie in a square of side 1000, and most links are short.
///
/// # Errors
/// If `d` is 0, `nodes` is at most `d`, or the network would be too large.
pub fn random_mesh(nodes: usize, d: usize, seed: u64) -> Result<Network, GenerateError> {
    at_least("nodes", nodes, d.saturating_add(1))?;
    check_size(nodes, d)?;
    let mut random = Random::new(seed);
    let mut builder = NetworkBuilder::undirected();
    let mut plane = Plane::new(nodes);
    let mut links = BTreeSet::new();
    for index in 0..nodes {
        let point = [random.below(SIDE), random.below(SIDE)];
        let node = builder.node(format!("n{index}"));
        builder.position(node, point[0] as f64 / 1000.0, point[1] as f64 / 1000.0);
        let near = plane.nearest(point, d.min(index));
        // Routing a link through the new node keeps the map d-connected, and makes it sparser.
        // For d = 2, always doing so would leave a bare ring.
        if index > d && (d > 2 || random.below(2) == 0) {
            let pairs = near.iter().flat_map(|&a| near.iter().map(move |&b| (a, b)));
            if let Some(bypassed) = pairs.rev().find(|pair| links.contains(pair)) {
                links.remove(&bypassed);
            }
        }
        links.extend(near.into_iter().map(|other| (other, node)));
        plane.insert(point, node);
    }
    for (a, b) in links {
        builder.link(a, b);
    }
    Ok(builder.build()?)
}

/// Points are whole numbers below this, so that every platform finds the same neighbours.
const SIDE: usize = 1_000_000;

/// Points in square cells, for finding near ones without looking at all.
struct Plane {
    across: usize,
    cell_side: usize,
    cells: Vec<Vec<([usize; 2], NodeId)>>,
}

impl Plane {
    fn new(points: usize) -> Self {
        let across = points.isqrt();
        Self {
            across,
            cell_side: SIDE.div_ceil(across),
            cells: vec![Vec::new(); across * across],
        }
    }

    fn insert(&mut self, point: [usize; 2], node: NodeId) {
        let [x, y] = point.map(|coordinate| coordinate / self.cell_side);
        self.cells[y * self.across + x].push((point, node));
    }

    /// The `count` nearest points within the first square around `point` that holds as many.
    fn nearest(&self, point: [usize; 2], count: usize) -> Vec<NodeId> {
        let mut reach = 1;
        loop {
            let [columns, rows] = point.map(|coordinate| {
                let cell = coordinate / self.cell_side;
                cell.saturating_sub(reach)..(cell + reach + 1).min(self.across)
            });
            let cells = rows.flat_map(|y| &self.cells[y * self.across..][columns.clone()]);
            let mut found: Vec<_> = cells.flatten().collect();
            if found.len() >= count {
                let gap =
                    |other: &[usize; 2], axis: usize| other[axis].abs_diff(point[axis]) as u64;
                found.sort_by_key(|(other, _)| gap(other, 0).pow(2) + gap(other, 1).pow(2));
                return found[..count].iter().map(|(_, node)| *node).collect();
            }
            reach *= 2;
        }
    }
}
