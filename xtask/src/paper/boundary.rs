//! How many disjoint paths a budget takes, and what goes wrong with one fewer.

use anyhow::{Result, bail, ensure};
use keycast::{Error, Jamming, Plan, Threat, Verdict};
use keycast_adversary::Audit;
use plotters::chart::SeriesLabelPosition;

use super::{
    Section,
    networks::{Setting, budget},
    plot::{BLUE, Figure, Marks, ORANGE, Panel, Scale},
    table,
};

const MOST_JAMMED: usize = 2;

/// The least d that Lemma 1 allows.
fn paper(threat: Threat) -> usize {
    let per_jammer = if threat.jamming == Jamming::Additive {
        1
    } else {
        2
    };
    threat.observe + per_jammer * threat.jam + 2 * threat.control + 1
}

/// The plan on the fewest parallel paths that the planner accepts.
fn smallest_plan(threat: Threat) -> Result<(usize, Plan)> {
    for paths in 1..=2 * paper(threat) {
        match Setting::parallel(paths)?.plan(threat) {
            Err(Error::Infeasible(_)) => {}
            plan => return Ok((paths, plan?)),
        }
    }
    bail!("no plan meets {threat:?}")
}

/// Makes the nearest plan that one path fewer allows, and shows that the full budget breaks it.
fn break_one_fewer(threat: Threat, paths: usize) -> Result<&'static str> {
    let setting = Setting::parallel(paths - 1)?;
    let audit = |planned| Audit::new(&setting.plan(planned)?).threat(threat).run();
    if threat.jamming == Jamming::Overwrite && threat.jam > 0 {
        let worst = audit(threat.with_jamming(Jamming::Additive))?.worst;
        let is_wrong = worst.harmed.iter().any(|harm| harm.2 == Verdict::Wrong);
        ensure!(
            is_wrong,
            "{threat:?} gave no wrong key on {} paths",
            paths - 1
        );
        return Ok("wrong key");
    }
    let report = audit(threat.with_observe(threat.observe - 1))?;
    let is_bare = report.max_leak_symbols == report.batch_symbols;
    ensure!(
        is_bare,
        "{threat:?} did not learn the key on {} paths",
        paths - 1
    );
    Ok("key leaks")
}

/// The fewest paths, and the table's row.
fn examine(threat: Threat) -> Result<(usize, Vec<String>)> {
    let (paths, plan) = smallest_plan(threat)?;
    ensure!(paths == paper(threat), "{threat:?} takes {paths} paths");
    let report = Audit::new(&plan).run()?;
    ensure!(
        report.is_ok() && report.exhaustive,
        "{threat:?}: {report:?}"
    );
    let row = vec![
        threat.control.to_string(),
        threat.jam.to_string(),
        threat.jamming.to_string(),
        format!("{paths} ({})", paper(threat)),
        report.placements.to_string(),
        report.max_leak_symbols.to_string(),
        format!("{} of {}", report.attacks_succeeded, report.attacks_run),
        break_one_fewer(threat, paths)?.to_owned(),
    ];
    Ok((paths, row))
}

pub(super) fn section() -> Result<Section> {
    let (mut panels, mut rows) = (Vec::new(), Vec::new());
    for control in [0, 1] {
        let mut series = Vec::new();
        for (jamming, colour, labels) in [
            (
                Jamming::Additive,
                BLUE,
                ["additive: paper", "additive: planner"],
            ),
            (
                Jamming::Overwrite,
                ORANGE,
                ["overwrite: paper", "overwrite: planner"],
            ),
        ] {
            let (mut formula, mut found) = (Vec::new(), Vec::new());
            for jam in 0..=MOST_JAMMED {
                let threat = budget(1, jam, control).with_jamming(jamming);
                let (paths, row) = examine(threat)?;
                formula.push((jam as f64, paper(threat) as f64));
                found.push((jam as f64, paths as f64));
                rows.extend((jam > 0).then_some(row));
            }
            series.push((labels[0], colour, Marks::Line(formula)));
            series.push((labels[1], colour, Marks::Dots(found)));
        }
        panels.push(Panel {
            title: format!("observe 1, control {control}"),
            x: -0.1..MOST_JAMMED as f64 + 0.1,
            y: 0.0..10.0,
            series,
        });
    }
    let figure = Figure {
        scale: Scale::Linear,
        labels: ["jammed nodes", "fewest disjoint paths"],
        legend: SeriesLabelPosition::UpperLeft,
        panels,
    };
    let header = [
        "control",
        "jam",
        "jamming",
        "fewest paths (paper)",
        "placements",
        "leak",
        "attacks that succeeded",
        "one path fewer",
    ];
    let (plot, rows) = ("results/boundary.svg", table(&header, &rows));
    let text = format!(
        "\
## The feasibility boundary

The paper needs d > observe + jam + 2·control disjoint paths against additive jammers, and one more
for each jammer that overwrites. The dots are the fewest parallel paths on which the planner makes \
         a
plan. Each of those plans is then audited at every placement. One node is observed throughout.

![The fewest paths against the number of jammed nodes]({plot})

{rows}
The last column takes one path away and faces the nearest plan that is left with the full budget.
For additive jamming that is the plan for one observer fewer, and the whole key leaks. For \
         overwrite
jamming it is the plan for additive jammers, and the terminal accepts a wrong key. This shows that
these plans have no path to spare; that no other scheme could do with fewer is the paper's claim.
"
    );
    Ok(Section {
        text,
        plot,
        svg: figure.svg()?,
    })
}
