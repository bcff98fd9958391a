//! How nodes and links look, in the picture and in its legend alike.

use std::{f64::consts::TAU, fmt::Display};

use super::{
    geometry::{Point, at},
    labels::escaped,
};

pub(super) const INK: &str = "#1f2933";
pub(super) const FAINT: &str = "#77828e";
pub(super) const IDLE: &str = "#c5ccd4";
pub(super) const ROUTE: &str = "#6c94bd";
pub(super) const ARROW: &str = "#35608c";
pub(super) const BOTTLENECK: &str = "#c4302b";
const TRUSTED: &str = "#d9c8f2";
/// These stay apart under the common kinds of colour blindness. More groups use them again.
pub(super) const GROUP_COLOURS: [&str; 6] = [
    "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#f0e442", "#8c510a",
];

/// What a node does in the plan.
#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    pub(super) source: bool,
    pub(super) groups: Vec<usize>,
    pub(super) holder: bool,
    pub(super) active: bool,
    /// By some group.
    pub(super) trusted: bool,
    pub(super) avoided: bool,
}

impl Part {
    pub(super) fn is_end(&self) -> bool {
        self.source || !self.groups.is_empty()
    }

    fn core_radius(&self) -> f64 {
        match (self.is_end(), self.active) {
            (true, _) => 8.5,
            (false, true) => 5.0,
            (false, false) => 3.5,
        }
    }

    pub(super) fn radius(&self) -> f64 {
        self.ring_radius() + if self.trusted { 7.0 } else { 0.0 }
    }

    fn ring_radius(&self) -> f64 {
        self.core_radius() + if self.holder || self.source { 4.0 } else { 0.0 }
    }

    pub(super) fn mark(&self, centre: Point) -> String {
        let mut out = String::new();
        if self.trusted {
            let (reach, top) = (self.radius() + 1.0, centre - at(0.0, self.radius() + 1.0));
            out += &format!(
                r#"<path d="M{top}l{reach},{reach}l-{reach},{reach}l-{reach},-{reach}z" fill="{TRUSTED}" stroke="{INK}"/>"#
            );
        }
        if self.source {
            let corner = centre - at(10.0, 10.0);
            out += &format!(r#"<path d="M{corner}h20v20h-20z" fill="{INK}"/>"#);
        } else if self.holder {
            out += &circle(centre, self.ring_radius(), "white", INK);
        }
        let radius = self.core_radius();
        let colour = |group: usize| GROUP_COLOURS[group % GROUP_COLOURS.len()];
        match self.groups[..] {
            [] if self.source => {}
            [] if self.active => out += &circle(centre, radius, "white", INK),
            [] => out += &circle(centre, radius, IDLE, FAINT),
            [group] => out += &circle(centre, radius, colour(group), INK),
            _ => {
                let slices = self.groups.len().min(GROUP_COLOURS.len());
                let rim = |i| centre + Point::on_circle(TAU * i as f64 / slices as f64) * radius;
                for (slice, &group) in self.groups.iter().take(slices).enumerate() {
                    let (from, to, fill) = (rim(slice), rim(slice + 1), colour(group));
                    let arc = format!("M{centre} L{from} A{radius},{radius} 0 0 1 {to}z");
                    out += &format!(r#"<path d="{arc}" fill="{fill}"/>"#);
                }
                out += &circle(centre, radius, "none", INK);
            }
        }
        if self.avoided {
            let corner = centre - at(6.0, 6.0);
            out += &line(format!("M{corner}l12,12m0,-12l-12,12"), BOTTLENECK, 2.0);
        }
        out
    }
}

fn circle(Point { x, y }: Point, radius: f64, fill: &str, stroke: &str) -> String {
    format!(
        r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="{stroke}" stroke-width="1.4"/>"#
    )
}

pub(super) fn line(path: impl Display, colour: &str, width: f64) -> String {
    let dashes = if colour == IDLE {
        r#" stroke-dasharray="4 4""#
    } else {
        ""
    };
    format!(r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:.1}"{dashes}/>"#)
}

pub(super) fn arrow(tip: Point, heading: Point, colour: &str, line_width: f64) -> String {
    let size = 6.0 + line_width * 1.2;
    let (back, side) = (tip - heading * size, heading.normal() * (size * 0.48));
    let (left, right) = (back + side, back - side);
    format!(r#"<path d="M{tip} L{left} L{right}z" fill="{colour}"/>"#)
}

/// `place` is halfway up the letters. `attributes` are never a user's.
pub(super) fn text(place: Point, words: &str, size: f64, attributes: &str) -> String {
    let (x, y, words) = (place.x, place.y + size * 0.35, escaped(words));
    format!(r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" {attributes}>{words}</text>"#)
}

/// Shows `title` when the pointer rests on the shapes.
pub(super) fn titled(title: &str, shapes: &str) -> String {
    format!("<g><title>{}</title>{shapes}</g>\n", escaped(title))
}
