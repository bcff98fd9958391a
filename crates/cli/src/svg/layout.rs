//! Where the nodes go: on the map's coordinates, in layers, or by their distances in links.

use std::collections::VecDeque;

use keycast_graph::{Network, NodeId, topological_order};

use super::geometry::{Area, Point, at};

/// Above this, what takes time for every pair of nodes is left out.
pub(super) const MAX_PAIRWISE_NODES: usize = 600;
/// Turning by it again and again never comes back to a direction.
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
const MIN_GAP: f64 = 26.0;

/// A place for each node, in pixels, around any origin.
pub(super) fn places(network: &Network, source: NodeId) -> Vec<Point> {
    let small = network.node_count() <= MAX_PAIRWISE_NODES;
    let mut places = match (mapped(network), topological_order(network)) {
        (Some(places), _) => fitted(places),
        (None, Ok(order)) => return layered(network, &depths(network, &order)),
        (None, Err(_)) if small => fitted(by_distance(network, source)),
        (None, Err(_)) => return layered(network, &hops(network, source)),
    };
    if small {
        spread(&mut places);
    }
    places
}

/// Whichever way the links run.
fn neighbours(network: &Network, node: NodeId) -> impl Iterator<Item = NodeId> {
    let both = network.successors(node).chain(network.predecessors(node));
    both.map(|(neighbour, _)| neighbour)
}

fn mean(points: impl Iterator<Item = Point>) -> Option<Point> {
    let (sum, count) = points.fold((Point::default(), 0.0), |(sum, n), p| (sum + p, n + 1.0));
    (count > 0.0).then(|| sum * (1.0 / count))
}

/// The map's own coordinates, if most nodes have some. The others go among their neighbours.
fn mapped(network: &Network) -> Option<Vec<Point>> {
    let given = |node| network.position(node).map(|(x, y)| at(x, y));
    let known: Vec<Point> = network.nodes().filter_map(given).collect();
    let Area { centre, reach } = Area::around(known.iter().copied());
    let scale = 1.0 / reach.x.max(reach.y);
    if 2 * known.len() <= network.node_count() || !scale.is_finite() {
        return None;
    }
    // Degrees of longitude are shorter than those of latitude. A grid has whole numbers.
    let in_degrees = known.iter().all(|p| p.x.abs() <= 360.0 && p.y.abs() < 90.0)
        && known.iter().any(|p| p.y.fract() != 0.0);
    let squeeze = if in_degrees { centre.y } else { 0.0 }.to_radians().cos();
    let project = |p: Point| at((p.x - centre.x) * squeeze, centre.y - p.y) * scale;

    let place = |node| given(node).map(project).unwrap_or_default();
    let mut places: Vec<Point> = network.nodes().map(place).collect();
    for _ in 0..20 {
        for node in network.nodes().filter(|&node| given(node).is_none()) {
            let among = mean(neighbours(network, node).map(|other| places[other.index()]));
            let aside = Point::on_circle(node.index() as f64 * GOLDEN_ANGLE) * 0.04;
            places[node.index()] = among.unwrap_or_default() + aside;
        }
    }
    Some(places)
}

/// Scales to a page that grows with the number of nodes.
fn fitted(places: Vec<Point>) -> Vec<Point> {
    let Area { centre, reach } = Area::around(places.iter().copied());
    let side = (150.0 * (places.len() as f64).sqrt()).clamp(400.0, 4000.0);
    let scale = side / (2.0 * (reach.x / 1.2).max(reach.y)).max(1e-9);
    places.into_iter().map(|p| (p - centre) * scale).collect()
}

/// Pushes apart nodes that would hide each other, such as two in one city.
fn spread(places: &mut [Point]) {
    for _ in 0..30 {
        for a in 0..places.len() {
            for b in 0..a {
                let tie_break = Point::on_circle((a + b) as f64 * GOLDEN_ANGLE) * 0.01;
                let apart = places[a] - places[b] + tie_break;
                if apart.length() < MIN_GAP {
                    let push = apart.unit() * ((MIN_GAP - apart.length()) / 2.0);
                    (places[a], places[b]) = (places[a] + push, places[b] - push);
                }
            }
        }
    }
}

/// The longest way to each node of a network without cycles.
fn depths(network: &Network, order: &[NodeId]) -> Vec<usize> {
    let mut depths = vec![0; network.node_count()];
    for &node in order {
        let parents = network.predecessors(node);
        let below = parents.map(|(parent, _)| depths[parent.index()] + 1).max();
        depths[node.index()] = below.unwrap_or_default();
    }
    depths
}

/// The fewest links to each node, whichever way they run. What is not joined comes after the rest.
fn hops(network: &Network, start: NodeId) -> Vec<usize> {
    let mut hops = vec![None; network.node_count()];
    hops[start.index()] = Some(0);
    let (mut queue, mut farthest) = (VecDeque::from([(start, 0)]), 0);
    while let Some((node, distance)) = queue.pop_front() {
        farthest = distance;
        for next in neighbours(network, node) {
            if hops[next.index()].is_none() {
                hops[next.index()] = Some(distance + 1);
                queue.push_back((next, distance + 1));
            }
        }
    }
    hops.iter().map(|at| at.unwrap_or(farthest + 1)).collect()
}

/// Columns from left to right, each sorted by where its nodes' neighbours are.
fn layered(network: &Network, depths: &[usize]) -> Vec<Point> {
    let mut layers = vec![Vec::new(); depths.iter().max().map_or(0, |deepest| deepest + 1)];
    for node in network.nodes() {
        layers[depths[node.index()]].push(node);
    }
    let tallest = layers.iter().map(Vec::len).max().unwrap_or(1) as f64;
    let across = (900.0 / (layers.len() as f64 - 1.0).max(1.0)).clamp(120.0, 300.0);
    let down = (640.0 / tallest).clamp(36.0, 110.0);

    let mut places = vec![Point::default(); network.node_count()];
    for sweep in 0..4 {
        for (depth, layer) in layers.iter_mut().enumerate() {
            let pull = |node: &NodeId| {
                let others = neighbours(network, *node).map(|other| other.index());
                let placed = others.filter(|&other| sweep > 0 || depths[other] < depth);
                let centre = mean(placed.map(|other| places[other])).unwrap_or_default();
                centre.y.round() as i64
            };
            layer.sort_by_cached_key(pull);
            let middle = (layer.len() as f64 - 1.0) / 2.0;
            for (row, node) in layer.iter().enumerate() {
                places[node.index()] = at(depth as f64 * across, (row as f64 - middle) * down);
            }
        }
    }
    places
}

/// Stress majorisation: distances on the page approach those in links.
fn by_distance(network: &Network, source: NodeId) -> Vec<Point> {
    let apart: Vec<Vec<usize>> = network.nodes().map(|node| hops(network, node)).collect();
    let nodes = 0..apart.len();
    // It starts from two axes, each between nodes that are far from those picked before.
    let mut poles = vec![source.index()];
    for _ in 0..3 {
        let remoteness = |&node: &usize| poles.iter().map(|&pole| apart[pole][node]).min();
        poles.push(nodes.clone().max_by_key(remoteness).unwrap_or_default());
    }
    let start = |node: usize| {
        let to = |pole: usize| apart[poles[pole]][node] as f64;
        let tie_break = Point::on_circle(node as f64 * GOLDEN_ANGLE) * 0.2;
        at(to(0) - to(1), to(2) - to(3)) * 0.5 + tie_break
    };
    let mut places: Vec<Point> = nodes.clone().map(start).collect();

    for _ in 0..100 {
        for node in nodes.clone() {
            let (mut sum, mut weights) = (Point::default(), f64::MIN_POSITIVE);
            for other in nodes.clone().filter(|&other| other != node) {
                let (wanted, offset) = (apart[node][other] as f64, places[node] - places[other]);
                let ideal = places[other] + offset * (wanted / offset.length().max(1e-9));
                sum = sum + ideal * wanted.powi(-2);
                weights += wanted.powi(-2);
            }
            places[node] = sum * (1.0 / weights);
        }
    }
    places
}
