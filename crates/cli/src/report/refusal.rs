//! Why a budget cannot be met, and what would help.

use keycast::{Advice, DecoderChoice, Job, Purpose, Shortfall, Threat, WeakTerminal};
use keycast_graph::Network;
use serde_json::{Value, json};

use super::{
    Sheet, names,
    plan::budget_json,
    words::{self, count},
};
use crate::failure::{Failure, Status};

pub(crate) fn refusal(network: &Network, job: &Job, shortfall: &Shortfall) -> Failure {
    let advice = match Advice::new(network, job) {
        Ok(advice) => advice,
        Err(error) => return Failure::bad_input(error),
    };
    Failure {
        status: Status::Infeasible,
        message: text(network, job, shortfall, &advice),
        details: details(network, shortfall, &advice),
    }
}

fn text(network: &Network, job: &Job, shortfall: &Shortfall, advice: &Advice) -> String {
    let mut sheet = Sheet::default();
    sheet.heading(format!(
        "the network cannot meet the budget, which needs {} to each terminal",
        count(shortfall.needed(), "disjoint path")
    ));
    for weak in shortfall.terminals() {
        sheet.bullet(weakness(network, weak));
    }
    if let Purpose::Shares { privacy, .. } = job.purpose()
        && job.planning_threat() != job.threat()
    {
        sheet.heading(format!(
            "Relays hold shares too, so a privacy of {privacy} counts as that many observed \
             nodes. A lower --privacy needs fewer paths, at the same --threshold."
        ));
    }
    if job.decoder() == DecoderChoice::Correction && job.threat().writers() > 0 {
        sheet.heading("Error correction takes one more path for each liar than --decoder auto.");
    }
    if !advice.budgets.is_empty() {
        sheet.heading("The largest budgets that it can meet:");
        for &budget in &advice.budgets {
            sheet.line(flags(budget, job.threat()));
        }
    }
    if !advice.links.is_empty() {
        sheet.heading(match advice.links_suffice {
            true => "With these new links it would meet this budget:",
            false => "These new links would help, but are not enough:",
        });
        for &(from, to) in &advice.links {
            sheet.line(words::link(network, from, to));
        }
    }
    sheet.finish().trim_end().to_owned()
}

fn weakness(network: &Network, weak: &WeakTerminal) -> String {
    let source = words::name(network, weak.source);
    let terminal = words::name(network, weak.terminal);
    match weak.connectivity {
        0 => format!("{terminal} has connectivity 0: no path leads there from {source}"),
        paths => format!(
            "{terminal} has connectivity {paths} from {source}; the cut is {}",
            words::list(network, &weak.cut, usize::MAX)
        ),
    }
}

/// The flags that turn the budget that was asked for into this one.
fn flags(budget: Threat, asked: Threat) -> String {
    let counts = [
        ("observe", budget.observe, asked.observe),
        ("jam", budget.jam, asked.jam),
        ("control", budget.control, asked.control),
    ];
    let needed = counts
        .into_iter()
        .filter(|&(_, new, old)| new > 0 || old > 0);
    let flags: Vec<String> = needed.map(|(flag, n, _)| format!("--{flag} {n}")).collect();
    match flags.is_empty() {
        true => "--observe 0".to_owned(),
        false => flags.join(" "),
    }
}

fn details(network: &Network, shortfall: &Shortfall, advice: &Advice) -> Value {
    let terminals = shortfall.terminals().iter().map(|weak| {
        json!({
            "source": network.name(weak.source),
            "terminal": network.name(weak.terminal),
            "connectivity": weak.connectivity,
            "cut": names(network, &weak.cut),
        })
    });
    let link = |&(from, to)| json!({"from": network.name(from), "to": network.name(to)});
    json!({
        "needed": shortfall.needed(),
        "weak_terminals": terminals.collect::<Value>(),
        "advice": {
            "budgets": advice.budgets.iter().copied().map(budget_json).collect::<Value>(),
            "links": advice.links.iter().map(link).collect::<Value>(),
            "links_suffice": advice.links_suffice,
        },
    })
}
