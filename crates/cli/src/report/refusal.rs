//! Why a budget cannot be met, and what would help.

use keycast::{Advice, DecoderChoice, JobSet, Liars, Purpose, Shortfall, Threat, WeakTerminal};
use keycast_graph::Network;
use serde_json::{Value, json};

use super::{
    Sheet, names,
    plan::budget_json,
    words::{self, count, quoted},
};
use crate::failure::{Failure, Status};

const MOST_TERMINALS: usize = 16;

pub(crate) fn refusal(network: &Network, jobs: &JobSet, shortfall: &Shortfall) -> Failure {
    let advice = match Advice::for_set(network, jobs) {
        Ok(advice) => advice,
        Err(error) => return Failure::bad_input(error),
    };
    Failure {
        status: Status::Infeasible,
        message: text(network, jobs, shortfall, &advice),
        details: details(network, shortfall, &advice),
    }
}

fn text(network: &Network, jobs: &JobSet, shortfall: &Shortfall, advice: &Advice) -> String {
    let (job, mut sheet) = (&jobs.jobs()[0], Sheet::default());
    sheet.heading(format!(
        "the network cannot meet the budget, which needs {} to each terminal",
        count(shortfall.needed(), "disjoint path")
    ));
    for weak in shortfall.terminals().iter().take(MOST_TERMINALS) {
        sheet.bullet(weakness(network, weak));
    }
    sheet.more(shortfall.terminals().len(), MOST_TERMINALS, "--json");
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
    if advice.detection_suffices {
        sheet.heading(
            "It can meet this budget if a liar may stop a key, though never change or learn it:",
        );
        sheet.line(match jobs.groups().count() {
            1 => format!("--liars {}", Liars::Detect),
            _ => format!(
                "--liars {}, or --liars {} to survive liars wherever it can",
                Liars::Detect,
                Liars::Best
            ),
        });
    }
    if !advice.trust.is_empty() {
        let nodes = count(advice.trust.len(), "more node");
        sheet.heading(match advice.trust_is_fewest {
            true => format!("It can meet this budget by trusting {nodes}, and no fewer:"),
            false => format!("It can meet this budget by trusting {nodes}; fewer others might do:"),
        });
        let flag = |&node| format!("--trust {}", quoted(&words::name(network, node)));
        sheet.line(advice.trust.iter().map(flag).collect::<Vec<_>>().join(" "));
    }
    if shortfall
        .terminals()
        .iter()
        .any(|weak| weak.connectivity == 1)
    {
        sheet.line(
            "--trust-cut-nodes lets each group trust just the nodes that all its paths pass.",
        );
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
    flags.join(" ")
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
            "detect": advice.detection_suffices,
            "trust": names(network, &advice.trust),
            "trust_is_fewest": advice.trust_is_fewest,
        },
    })
}
