//! A picture of a plan on its map.

mod geometry;
mod labels;
mod layout;
mod legend;
mod marks;

use std::collections::HashSet;

use keycast::PlanSet;
use keycast_graph::{NodeId, Trunk};

use self::{
    geometry::{Area, Curve, Point, at},
    labels::{Clutter, escaped, shortened, text_width},
    layout::MAX_PAIRWISE_NODES,
    marks::{ARROW, BOTTLENECK, FAINT, IDLE, INK, Part, ROUTE},
};
use crate::report::{
    groups,
    loads::{Load, busiest},
    plan::{self, headline, rates},
    words,
};

const MARGIN: f64 = 24.0;
const HEADER: f64 = 84.0;
const MIN_WIDTH: f64 = 720.0;
/// With more nodes only sources and terminals are named, and with more links in use only the
/// bottleneck shows its load. The rest is in the tooltips.
const MAX_NAMED_NODES: usize = 200;
const MAX_LABELLED_LINKS: usize = 150;
/// With more links in use for each node, they cross so often that marks on them are unreadable.
const DENSE: f64 = 2.5;
/// With more links than this, none is bent round a node or avoided by labels.
const MAX_TIDY_LINKS: usize = 2000;

struct Picture<'a> {
    plans: &'a PlanSet,
    places: Vec<Point>,
    parts: Vec<Part>,
    loads: Vec<Load>,
    is_tidy: bool,
    clutter: Clutter,
    shapes: String,
}

pub(crate) fn draw(plans: &PlanSet) -> String {
    let network = plans.network();
    let mut picture = Picture {
        plans,
        places: layout::places(network, plan::sources(plans)[0]),
        parts: parts(plans),
        loads: busiest(plans),
        is_tidy: network.node_count() <= MAX_PAIRWISE_NODES
            && network.trunks().len() <= MAX_TIDY_LINKS,
        clutter: Clutter::default(),
        shapes: String::new(),
    };
    picture.idle_links();
    picture.routes();
    picture.nodes();
    picture.names();
    picture.load_labels();
    picture.page()
}

fn parts(plans: &PlanSet) -> Vec<Part> {
    let mut parts = vec![Part::default(); plans.network().node_count()];
    for node in plans.participants() {
        parts[node.index()].active = true;
    }
    for decoder in plans.plans().iter().flat_map(|plan| plan.decoders()) {
        parts[decoder.node().index()].holder = true;
    }
    for source in plan::sources(plans) {
        parts[source.index()].source = true;
    }
    for node in groups::trusted(plans) {
        parts[node.index()].trusted = true;
    }
    for node in plans.plans()[0].job().avoided() {
        parts[node.index()].avoided = true;
    }
    // Where there are more plans than colours, a colour could not say whose a site is.
    let has_colours = legend::has_colours(plans);
    for (index, (_, group)) in plans.jobs().groups().enumerate() {
        for member in group.members() {
            let part = &mut parts[member.index()];
            match has_colours {
                true => part.groups.push(index),
                false => (part.groups, part.source) = (vec![0], false),
            }
        }
    }
    parts
}

impl Picture<'_> {
    /// A straight line through a third node would look like two links.
    fn curve(&self, trunk: &Trunk) -> Curve {
        let (from, to) = (trunk.from().index(), trunk.to().index());
        let bent = |bend| Curve::new(self.places[from], self.places[to], bend);
        let is_clear = |curve: &Curve| {
            let dots: Vec<Point> = curve.dots(5.0).collect();
            let Area { centre, reach } = Area::around(dots.iter().copied());
            let mut others = (0..self.places.len()).filter(|&node| node != from && node != to);
            others.all(|node| {
                let (place, room) = (self.places[node], self.parts[node].radius() + 4.0);
                Area {
                    centre,
                    reach: reach + at(room, room),
                }
                .overlap(Area::square(place, 1.0))
                    == 0.0
                    || dots.iter().all(|&dot| (dot - place).length() > room)
            })
        };
        let bends = [0.0, 14.0, -14.0, 28.0, -28.0, 45.0, -45.0];
        let clear = self
            .is_tidy
            .then(|| bends.into_iter().map(bent).find(is_clear));
        clear.flatten().unwrap_or(bent(0.0))
    }

    fn occupy(&mut self, curve: Curve, width: f64, cost: f64) {
        if self.is_tidy {
            for dot in curve.dots(5.0) {
                self.clutter.add(Area::square(dot, 1.0 + width / 2.0), cost);
            }
        }
    }

    fn idle_links(&mut self) {
        let ends = |trunk: &Trunk| (trunk.from(), trunk.to());
        let used: HashSet<_> = self.loads.iter().map(|load| ends(&load.trunk)).collect();
        let trunks = self.plans.network().trunks().iter();
        for trunk in trunks.filter(|trunk| !used.contains(&ends(trunk))) {
            let curve = self.curve(trunk);
            self.occupy(curve, 1.2, 0.3);
            self.shapes += &(marks::line(curve, IDLE, 1.2) + "\n");
        }
    }

    fn density(&self) -> f64 {
        self.loads.len() as f64 / self.plans.participants().len() as f64
    }

    fn routes(&mut self) {
        let network = self.plans.network();
        let directions = self.plans.links().iter().map(|link| (link.from, link.to));
        let directions: HashSet<(NodeId, NodeId)> = directions.collect();
        let highest = self.loads.first().map_or(1.0, |load| load.utilisation);
        // Where each node has many links, wide lines would run together.
        let widest = (9.0 / self.density()).clamp(1.3, 5.5);
        // Arrows keep this far from the receiver: in pixels, and as a fraction of the link.
        let (gap, nearest) = if self.density() > DENSE {
            (24.0, 0.0)
        } else {
            (2.0, 0.25)
        };

        let mut arrows = String::new();
        for (rank, load) in self.loads.clone().iter().enumerate().rev() {
            let (from, to, curve) = (load.trunk.from(), load.trunk.to(), self.curve(&load.trunk));
            let (colour, arrow, width) = match rank {
                0 => (BOTTLENECK, BOTTLENECK, widest.max(3.0)),
                _ => (
                    ROUTE,
                    ARROW,
                    1.0 + (widest - 1.0) * load.utilisation / highest,
                ),
            };
            self.occupy(curve, width, 1.0);
            let title = format!(
                "{}: {}",
                words::link(network, from, to),
                words::size(load.bytes)
            );
            self.shapes += &marks::titled(&title, &marks::line(curve, colour, width));

            for (sender, receiver, way) in [(from, to, 1.0), (to, from, -1.0)] {
                if directions.contains(&(sender, receiver)) {
                    let room = self.parts[receiver.index()].radius() + gap;
                    let short = (room / curve.span().max(1.0)).clamp(nearest, 0.4);
                    let t = 0.5 + way * (0.5 - short);
                    arrows += &marks::arrow(curve.point(t), curve.heading(t) * way, arrow, width);
                    arrows.push('\n');
                    self.clutter
                        .add(Area::square(curve.point(t), 3.0 + width), 2.0);
                }
            }
        }
        self.shapes += &arrows;
    }

    fn nodes(&mut self) {
        let network = self.plans.network();
        for node in network.nodes() {
            let (part, place) = (&self.parts[node.index()], self.places[node.index()]);
            self.clutter.add(Area::square(place, part.radius()), 8.0);
            self.shapes += &marks::titled(network.name(node), &part.mark(place));
        }
    }

    /// The white outline is a copy beneath, since not every viewer knows `paint-order`.
    fn label(&mut self, place: Point, words: &str, size: f64, style: &str) {
        let outline = r#"stroke="white" stroke-width="3" aria-hidden="true""#;
        let [under, over] = [outline, ""].map(|extra| marks::text(place, words, size, extra));
        self.shapes += &format!("<g text-anchor=\"middle\" {style}>{under}{over}</g>\n");
    }

    fn names(&mut self) {
        let network = self.plans.network();
        let mut nodes: Vec<NodeId> = network.nodes().collect();
        nodes.retain(|n| network.node_count() <= MAX_NAMED_NODES || self.parts[n.index()].is_end());
        nodes.sort_by_key(|n| {
            (
                !self.parts[n.index()].is_end(),
                !self.parts[n.index()].active,
            )
        });
        for node in nodes.into_iter().take(MAX_NAMED_NODES) {
            let (part, name) = (&self.parts[node.index()], shortened(network.name(node)));
            let (size, style) = match (part.is_end(), part.active) {
                (true, _) => (14.0, r#"font-weight="bold""#.to_owned()),
                (false, true) => (12.0, String::new()),
                (false, false) => (11.0, format!(r#"fill="{FAINT}""#)),
            };
            let room = if part.is_end() { size * 1.12 } else { size };
            let place = self.places[node.index()];
            let place = self.clutter.beside(place, part.radius(), &name, room);
            self.label(place, &name, size, &style);
        }
    }

    fn load_labels(&mut self) {
        let few = self.loads.len() <= MAX_LABELLED_LINKS && self.density() <= DENSE;
        let loads = self.loads.clone().into_iter().enumerate();
        for (rank, load) in loads.take(if few { usize::MAX } else { 1 }) {
            let (size, style, tolerance) = match rank {
                0 => (
                    12.0,
                    format!(r#"fill="{BOTTLENECK}" font-weight="bold""#),
                    f64::MAX,
                ),
                _ => (10.0, format!(r#"fill="{ARROW}""#), 25.0),
            };
            let (curve, words) = (self.curve(&load.trunk), words::size(load.bytes));
            if let Some(place) = self.clutter.along(curve, &words, size, tolerance) {
                self.label(place, &words, size, &style);
            }
        }
    }

    fn page(self) -> String {
        let plans = self.plans;
        let title = format!("Plan for {}", headline(plans));
        let budget = format!("Budget: {}", words::budget(plans.plans()[0].job().threat()));
        let rate = match plan::key_rate(plans) {
            Some(rate) => format!("Key rate: {rate}"),
            None => format!("Scheme: {}. Rate: {}", plan::scheme(plans), rates(plans)),
        };
        let header = [
            (&title, 18.0, 8.0, r#"font-weight="bold""#),
            (&budget, 13.0, 32.0, ""),
            (&rate, 13.0, 51.0, ""),
        ];
        let Area { centre, reach } = self.clutter.bounds();
        let widths = header
            .iter()
            .map(|&(words, size, ..)| text_width(words, size));
        let inner = widths.fold(MIN_WIDTH.max(2.0 * reach.x), f64::max);
        let (legend, legend_height) = legend::draw(plans, inner);

        let map = at(MARGIN + inner / 2.0, MARGIN + HEADER + reach.y) - centre;
        let below = at(MARGIN, 2.0 * MARGIN + HEADER + 2.0 * reach.y);
        let (width, height) = (inner + 2.0 * MARGIN, below.y + legend_height + MARGIN);
        let header = header
            .map(|(words, size, y, style)| marks::text(at(MARGIN, MARGIN + y), words, size, style));
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" font-family="Helvetica, Arial, sans-serif" fill="{INK}" stroke-linecap="round" stroke-linejoin="round">
<title>{}</title>
<rect width="100%" height="100%" fill="white"/>
{}
<g id="map" transform="translate({map})">
{}</g>
<g id="legend" transform="translate({below})">
{legend}</g>
</svg>
"#,
            escaped(&title),
            header.join("\n"),
            self.shapes,
        )
    }
}
