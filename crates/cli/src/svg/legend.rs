//! The legend, in as many rows as the picture's width calls for.

use keycast::PlanSet;

use super::{
    geometry::{Point, at},
    labels::{shortened, text_width},
    marks::{self, ARROW, BOTTLENECK, GROUP_COLOURS, IDLE, Part, ROUTE},
};

const SIZE: f64 = 13.0;
const ROW: f64 = 28.0;

enum Sample {
    Node(Part),
    Link(&'static str, f64),
}

/// The legend with its top left corner at the origin, and its height.
pub(super) fn draw(plans: &PlanSet, width: f64) -> (String, f64) {
    let (mut out, mut pen) = (String::new(), at(0.0, ROW / 2.0));
    for row in [nodes(plans), links()] {
        for (sample, words) in row {
            let indent = match sample {
                Sample::Node(_) => 32.0,
                Sample::Link(..) => 42.0,
            };
            let needed = indent + text_width(&words, SIZE);
            if pen.x > 0.0 && pen.x + needed > width {
                pen = at(0.0, pen.y + ROW);
            }
            out += &sample.draw(pen);
            out += &marks::text(pen + at(indent, 0.0), &words, SIZE, "");
            out.push('\n');
            pen.x += needed + 10.0;
        }
        pen = at(0.0, pen.y + ROW);
    }
    (out, pen.y - ROW / 2.0)
}

pub(super) fn has_colours(plans: &PlanSet) -> bool {
    plans.plans().len() <= GROUP_COLOURS.len()
}

fn nodes(plans: &PlanSet) -> Vec<(Sample, String)> {
    let part = |change: &dyn Fn(&mut Part)| {
        let mut part = Part::default();
        change(&mut part);
        Sample::Node(part)
    };
    let mut entries = vec![(part(&|part| part.source = true), "source".to_owned())];
    let (groups, colours): (Vec<_>, _) = (plans.jobs().groups().collect(), GROUP_COLOURS.len());
    for (index, (_, group)) in groups.iter().enumerate().take(colours) {
        let mut words = format!("group {}", shortened(group.name()));
        if let others @ 1.. = (groups.len() - 1 - index) / colours {
            words += &format!(" and {others} more");
        }
        entries.push((part(&|part| part.groups = vec![index]), words));
    }
    if !has_colours(plans) {
        entries = vec![(
            part(&|part| part.groups = vec![0]),
            format!("member of some of the {} groups", groups.len()),
        )];
    }
    if plans
        .jobs()
        .jobs()
        .iter()
        .any(|job| !job.trusted().is_empty())
    {
        entries.push((
            part(&|part| (part.active, part.trusted) = (true, true)),
            "trusted".to_owned(),
        ));
    }
    if !plans.plans()[0].job().avoided().is_empty() {
        entries.push((part(&|part| part.avoided = true), "avoided".to_owned()));
    }
    let holder = part(&|part| (part.active, part.holder) = (true, true));
    entries.extend([
        (holder, "holder: rebuilds a row".to_owned()),
        (part(&|part| part.active = true), "relay".to_owned()),
        (part(&|_| ()), "takes no part".to_owned()),
    ]);
    entries
}

fn links() -> Vec<(Sample, String)> {
    let entries = [
        (ROUTE, 3.0, "route: wider is more load per capacity"),
        (BOTTLENECK, 4.5, "bottleneck"),
        (IDLE, 1.2, "unused link"),
    ];
    let entry = |(colour, width, words): (_, _, &str)| (Sample::Link(colour, width), words.into());
    entries.map(entry).into()
}

impl Sample {
    fn draw(&self, left: Point) -> String {
        match *self {
            Self::Node(ref part) => part.mark(left + at(14.0, 0.0)),
            Self::Link(colour, width) => {
                let mut out = marks::line(format!("M{left}h34"), colour, width);
                if colour == ROUTE {
                    out += &marks::arrow(left + at(23.0, 0.0), at(1.0, 0.0), ARROW, width);
                }
                out
            }
        }
    }
}
