//! Points and boxes on the page, whose y grows downwards.

use std::{
    fmt,
    ops::{Add, Mul, Sub},
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

pub(super) const fn at(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub(super) fn on_circle(angle: f64) -> Self {
        at(angle.cos(), angle.sin())
    }

    pub(super) fn length(self) -> f64 {
        self.x.hypot(self.y)
    }

    /// Of length 1, even if this has none.
    pub(super) fn unit(self) -> Self {
        Self::on_circle(self.y.atan2(self.x))
    }

    pub(super) fn normal(self) -> Self {
        at(-self.y, self.x).unit()
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        at(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        at(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        at(self.x * factor, self.y * factor)
    }
}

/// As path data spells it.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1},{:.1}", self.x, self.y)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Area {
    pub(super) centre: Point,
    /// Half the width and half the height.
    pub(super) reach: Point,
}

impl Area {
    pub(super) fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let corners = points.into_iter().map(|point| (point, point));
        let (low, high) = corners
            .reduce(|(low, high), (next, _)| {
                (
                    at(low.x.min(next.x), low.y.min(next.y)),
                    at(high.x.max(next.x), high.y.max(next.y)),
                )
            })
            .unwrap_or_default();
        // Halving first keeps any finite coordinates from overflowing.
        Self {
            centre: high * 0.5 + low * 0.5,
            reach: high * 0.5 - low * 0.5,
        }
    }

    pub(super) fn square(centre: Point, reach: f64) -> Self {
        let reach = at(reach, reach);
        Self { centre, reach }
    }

    /// The area that the two have in common.
    pub(super) fn overlap(self, other: Self) -> f64 {
        let (apart, reach) = (self.centre - other.centre, self.reach + other.reach);
        let most = |a: f64, b: f64| 2.0 * a.min(b);
        let width = (reach.x - apart.x.abs()).clamp(0.0, most(self.reach.x, other.reach.x));
        let height = (reach.y - apart.y.abs()).clamp(0.0, most(self.reach.y, other.reach.y));
        width * height
    }
}

/// A link's line, straight unless it has to get round a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curve {
    from: Point,
    control: Point,
    to: Point,
}

impl Curve {
    /// Its middle lies `bend` to the side of the straight line.
    pub(super) fn new(from: Point, to: Point, bend: f64) -> Self {
        let control = (from + to) * 0.5 + (to - from).normal() * (2.0 * bend);
        Self { from, control, to }
    }

    /// The place at this fraction of the way.
    pub(super) fn point(self, t: f64) -> Point {
        self.from * (1.0 - t).powi(2) + self.control * (2.0 * t * (1.0 - t)) + self.to * (t * t)
    }

    pub(super) fn heading(self, t: f64) -> Point {
        ((self.control - self.from) * (1.0 - t) + (self.to - self.control) * t).unit()
    }

    pub(super) fn span(self) -> f64 {
        (self.to - self.from).length()
    }

    /// Points along it, about `step` apart.
    pub(super) fn dots(self, step: f64) -> impl Iterator<Item = Point> {
        let steps = (self.span() / step).ceil().max(1.0) as usize;
        (0..=steps).map(move |dot| self.point(dot as f64 / steps as f64))
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "M{} Q{} {}", self.from, self.control, self.to)
    }
}
