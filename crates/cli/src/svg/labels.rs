//! Text on the picture, put where it covers least.

use std::{collections::HashMap, f64::consts::FRAC_PI_4};

use unicode_width::UnicodeWidthStr;

use super::geometry::{Area, Curve, Point, at};
use crate::console::shown;

const CELL: f64 = 40.0;
const MAX_LABEL_CHARS: usize = 32;

/// Any text as XML character data.
pub(super) fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in shown(text).chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '\u{fffe}' | '\u{ffff}' => out.extend(c.escape_unicode()),
            _ => out.push(c),
        }
    }
    out
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_LABEL_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A guess that holds for the usual sans-serif fonts.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    shown(text).width() as f64 * size * 0.6
}

/// What is on the page so far, each with the cost of covering it.
#[derive(Default)]
pub(super) struct Clutter {
    /// By the grid cells that they touch.
    cells: HashMap<(i64, i64), Vec<(Area, f64)>>,
    corners: Vec<Point>,
}

fn cells(area: Area) -> impl Iterator<Item = (i64, i64)> {
    let cell = |point: Point| {
        (
            (point.x / CELL).floor() as i64,
            (point.y / CELL).floor() as i64,
        )
    };
    let (low, high) = (
        cell(area.centre - area.reach),
        cell(area.centre + area.reach),
    );
    (low.0..=high.0).flat_map(move |x| (low.1..=high.1).map(move |y| (x, y)))
}

impl Clutter {
    pub(super) fn add(&mut self, area: Area, cost: f64) {
        for cell in cells(area) {
            self.cells.entry(cell).or_default().push((area, cost));
        }
        let Area { centre, reach } = area;
        self.corners.extend([centre - reach, centre + reach]);
    }

    /// All that has been added.
    pub(super) fn bounds(&self) -> Area {
        Area::around(self.corners.iter().copied())
    }

    fn cost(&self, area: Area) -> f64 {
        let near = cells(area)
            .filter_map(|cell| self.cells.get(&cell))
            .flatten();
        near.map(|&(other, cost)| area.overlap(other) * cost).sum()
    }

    /// The first of the cheapest.
    fn best(&self, areas: impl Iterator<Item = Area>) -> Option<(Area, f64)> {
        let costs = areas.map(|area| (area, self.cost(area)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Takes a place beside a node, and returns its centre.
    pub(super) fn beside(&mut self, node: Point, radius: f64, text: &str, size: f64) -> Point {
        let reach = at(text_width(text, size) / 2.0, size * 0.6);
        let areas = [6, 0, 2, 4, 7, 1, 5, 3].into_iter().map(|eighth| {
            let way = Point::on_circle(f64::from(eighth) * FRAC_PI_4);
            let shift = at(way.x.round() * reach.x, way.y.round() * reach.y);
            let centre = node + way * (radius + 4.0) + shift;
            Area { centre, reach }
        });
        let area = self
            .best(areas)
            .map_or(Area::square(node, 0.0), |best| best.0);
        self.add(area, 8.0);
        area.centre
    }

    /// Takes a place next to a link, unless it would cover more than `tolerance`.
    pub(super) fn along(
        &mut self,
        curve: Curve,
        text: &str,
        size: f64,
        tolerance: f64,
    ) -> Option<Point> {
        let reach = at(text_width(text, size) / 2.0, size * 0.55);
        let areas = [0.5, 0.38, 0.62, 0.26, 0.74].into_iter().flat_map(|t| {
            let side = curve.heading(t).normal();
            let clear = (side.x * reach.x).abs() + (side.y * reach.y).abs() + 5.0;
            [clear, -clear].map(|offset| Area {
                centre: curve.point(t) + side * offset,
                reach,
            })
        });
        let (area, _) = self.best(areas).filter(|best| best.1 <= tolerance)?;
        self.add(area, 8.0);
        Some(area.centre)
    }
}
