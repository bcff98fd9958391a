//! The report of an audit.

use keycast::{Plan, Purpose, Threat};
use keycast_adversary::{Advantage, Distinguisher, Finding, Report};
use serde_json::{Value, json};

use super::{
    Sheet,
    adversary::{list_suspects, placement_json, suspects_json, verdict_name},
    plan::{budget_json, headline},
    words::{self, FEW, count, number},
};
use crate::console::shown;

const MEANING: &str = "A leak of 0 proves secrecy at the hash points that were drawn, in a run \
                       without forgeries; a positive figure bounds the leak from above. Attacks \
                       that fail are evidence, not proof.";

pub(crate) fn text(plan: &Plan, threat: Threat, report: &Report) -> String {
    let job = plan.job();
    let mut sheet = Sheet::default();
    sheet.row("Job", format!("{}, by {}", headline(plan), plan.scheme()));
    sheet.row("Budget", words::budget(job.planning_threat()));
    if threat != job.planning_threat() {
        sheet.row("Against", words::budget(threat));
    }
    sheet.row("Placements", coverage(report));
    let secret = match job.purpose() {
        Purpose::Shares { .. } => "secret",
        purpose => words::noun(purpose),
    };
    let of_all = format!("of {}", count(report.batch_symbols, "symbol"));
    let leak = format!("{} {of_all} of a test {secret}", report.max_leak_symbols);
    sheet.row("Leak", format!("{leak}, at the worst placement"));
    let exposed = report.max_exposed_hash_points;
    sheet.row("Hash points", format!("{exposed} exposed"));
    if job.groups().len() > 1 && job.purpose() == Purpose::Key {
        let revealed = report.other_keys_leak_symbols;
        let text = format!("together reveal {revealed} {of_all} ({} keys)", job.keys());
        sheet.row("Other keys", text);
    }
    let attacks = match report.attacks_run {
        0 => "none, since no node can write".to_owned(),
        run => format!("{} of {run} succeeded", report.attacks_succeeded),
    };
    sheet.row("Attacks", attacks);
    if report.exempt_harms > 0 {
        let attacks = count(report.exempt_harms as usize, "attack");
        let text = format!(
            "{attacks} harmed a terminal that is itself observed, which the guarantee does not cover"
        );
        sheet.row("Not covered", text);
    }
    if let Some(best) = &report.distinguisher {
        sheet.row("Guessing", guessing(plan, best));
    }
    finding(&mut sheet, plan, "Worst placement", &report.worst);
    if let Some(exempt) = &report.worst_exempt {
        finding(
            &mut sheet,
            plan,
            "A placement whose harm is not covered",
            exempt,
        );
    }
    sheet.heading(verdict(report));
    sheet.line(MEANING);
    sheet.finish()
}

fn coverage(report: &Report) -> String {
    match (report.exhaustive, report.examined == report.placements) {
        (true, true) => format!("all {}", report.placements),
        (true, false) => format!(
            "all {}, by examining the {} among nodes that take part",
            report.placements, report.examined
        ),
        (false, _) => format!(
            "a random sample of {} of {}; see --max-placements",
            report.examined,
            number(report.population)
        ),
    }
}

fn guessing(plan: &Plan, best: &Distinguisher) -> String {
    let (advantage, [least, most]) = (best.advantage, best.advantage.interval());
    format!(
        "advantage {:.2} in telling the secret from a decoy, between {least:.2} and {most:.2} with \
         {}% confidence; {} trials of {}, by {}",
        advantage.estimate(),
        100.0 * Advantage::CONFIDENCE,
        advantage.trials,
        best.attack,
        shown(&best.placement.describe(plan.network())),
    )
}

fn finding(sheet: &mut Sheet, plan: &Plan, title: &str, worst: &Finding) {
    if worst.placement.iter().next().is_none() {
        return;
    }
    let (network, groups) = (plan.network(), plan.job().groups());
    let nodes = shown(&worst.placement.describe(network));
    sheet.heading(format!("{title}: {nodes}"));
    if let Some(group) = worst.leaked_group {
        let (leak, group) = (count(worst.leak_symbols, "symbol"), groups[group].name());
        sheet.line(format!(
            "It learns up to {leak} meant for {}.",
            shown(group)
        ));
    }
    match (&worst.attack, worst.harmed.len()) {
        (None, _) => {}
        (Some(attack), 0) => sheet.line(format!("Its strongest attack, {attack}, harmed nobody.")),
        (Some(attack), _) => sheet.line(format!("Its strongest attack, {attack}, harmed:")),
    }
    for &(group, node, verdict) in worst.harmed.iter().take(FEW) {
        let (node, group) = (words::name(network, node), shown(groups[group].name()));
        sheet.bullet(format!("{node} in {group}: {}", verdict_name(verdict)));
    }
    sheet.more(worst.harmed.len(), FEW, "--json");
    list_suspects(sheet, network, &worst.suspects);
}

fn verdict(report: &Report) -> String {
    if report.is_ok() {
        let scope = if report.exhaustive {
            ""
        } else {
            " in the sample"
        };
        if report.exempt_harms > 0 {
            return format!(
                "Passed, with an exception: no placement{scope} learns anything, but a liar can \
                 give a wrong result, or none, to a terminal that is itself observed. \
                 --decoder correction prevents that where the paths allow it."
            );
        }
        return format!("Passed: no placement{scope} learns anything or harms a terminal.");
    }
    let faults = [
        (report.max_leak_symbols > 0, "a placement learns secrets"),
        (
            report.max_exposed_hash_points > 0,
            "a hash point is exposed",
        ),
        (report.attacks_succeeded > 0, "an attack succeeds"),
        (
            report
                .distinguisher
                .as_ref()
                .is_some_and(|best| best.advantage.shows_leak()),
            "an attack tells the secret from a decoy",
        ),
    ];
    let faults: Vec<&str> = faults.iter().filter(|f| f.0).map(|f| f.1).collect();
    match faults.is_empty() {
        true => "FAILED: the groups' keys are not independent.".to_owned(),
        false => format!("FAILED: {}.", faults.join(", and ")),
    }
}

pub(crate) fn json(plan: &Plan, threat: Threat, report: &Report) -> Value {
    let network = plan.network();
    let group = |index: usize| plan.job().groups()[index].name();
    let finding = |found: &Finding| {
        let harmed = found.harmed.iter().map(|&(index, node, verdict)| {
            json!({"group": group(index), "node": network.name(node), "verdict": verdict_name(verdict)})
        });
        json!({
            "compromised": placement_json(network, &found.placement),
            "leak_symbols": found.leak_symbols,
            "leaked_group": found.leaked_group.map(group),
            "attack": found.attack,
            "harmed": harmed.collect::<Value>(),
            "suspects": suspects_json(network, &found.suspects),
        })
    };
    let experiment = report.distinguisher.as_ref().map(|best| {
        json!({
            "compromised": placement_json(network, &best.placement),
            "attack": best.attack,
            "group": group(best.group),
            "trials": best.advantage.trials,
            "wins": best.advantage.wins,
            "advantage": best.advantage.estimate(),
            "interval": best.advantage.interval(),
            "confidence": Advantage::CONFIDENCE,
        })
    });
    json!({
        "ok": report.is_ok(),
        "scheme": plan.scheme().to_string(),
        "budget": budget_json(threat),
        "placements": report.placements,
        "examined": report.examined,
        "exhaustive": report.exhaustive,
        "audited_symbols": report.batch_symbols,
        "max_leak_symbols": report.max_leak_symbols,
        "max_exposed_hash_points": report.max_exposed_hash_points,
        "other_keys_leak_symbols": report.other_keys_leak_symbols,
        "attacks_run": report.attacks_run,
        "attacks_succeeded": report.attacks_succeeded,
        "exempt_harms": report.exempt_harms,
        "experiment": experiment,
        "worst": finding(&report.worst),
        "worst_exempt": report.worst_exempt.as_ref().map(finding),
    })
}
