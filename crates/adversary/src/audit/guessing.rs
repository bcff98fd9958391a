//! The audit's secrecy experiment.
//!
//! A few trials for each of many entries pick the most promising one, which is then measured in fresh
//! trials. Its interval is therefore honest, however many entries there were.

use super::{Distinguisher, Finding, Guesses, Named, trial::Trial};
use crate::{Error, Stage, experiment::Game, workers::Workers};

/// The most pairs of a placement and a group that are tried, for each strategy.
const ENTRIES: usize = 16;
const HEAT_TRIALS: u64 = 16;
/// These bound an advantage to within 0.24.
const FINAL_TRIALS: u64 = 512;

pub(super) fn best(
    trial: &Trial<'_>,
    findings: &[Finding],
    workers: Workers<'_>,
) -> Result<Option<Distinguisher>, Error> {
    let entries = trial.strategies.iter().flat_map(|named| {
        let entries = entries(trial, findings, named.guesses).into_iter();
        entries.map(move |(finding, group)| (named, finding, group))
    });
    let entries: Vec<(&Named<'_>, &Finding, usize)> = entries.collect();
    let game =
        |finding: &Finding, group| Game::new(trial.setting, finding.placement.clone(), group);
    let heats = workers.map(Stage::Guesses, &entries, |&(named, finding, group)| {
        let game = game(finding, group);
        // Most strategies never guess, and cost only these few trials.
        for number in 0..HEAT_TRIALS {
            if game.trial(named.strategy, number)?.1.is_some() {
                return Ok(Some(game.play(named.strategy, 0..HEAT_TRIALS)?));
            }
        }
        Ok(None)
    });
    let heats = heats.into_iter().collect::<Result<Vec<_>, Error>>()?;
    let played = entries
        .into_iter()
        .zip(heats)
        .filter_map(|(entry, heat)| Some((entry, (2 * heat?.wins).abs_diff(HEAT_TRIALS))));
    let Some(((named, finding, group), _)) = played.rev().max_by_key(|&(_, lead)| lead) else {
        return Ok(None);
    };
    let fresh = HEAT_TRIALS..HEAT_TRIALS + FINAL_TRIALS;
    Ok(Some(Distinguisher {
        placement: finding.placement.clone(),
        attack: named.name.clone(),
        group,
        advantage: game(finding, group).play(named.strategy, fresh)?,
    }))
}

/// The placements whose ranks leave most room for a leak, and among those the largest, evenly spread.
fn entries<'a>(
    trial: &Trial<'_>,
    findings: &'a [Finding],
    guesses: Guesses,
) -> Vec<(&'a Finding, usize)> {
    let jamming = trial.setting.threat.jamming;
    let enters = |finding: &&Finding| {
        let placement = &finding.placement;
        match guesses {
            Guesses::Never => false,
            Guesses::WithJammers => placement
                .jammers()
                .any(|node| placement.overwrites(node, jamming)),
            Guesses::Perhaps => true,
        }
    };
    let mut entries = Vec::new();
    for finding in findings.iter().filter(enters) {
        let groups = trial.hidden_groups(&trial.coalition(&finding.placement));
        entries.extend(groups.into_iter().map(|group| (finding, group)));
    }
    let promise = |&(finding, group): &(&Finding, usize)| {
        (
            finding.leaked_group == Some(group),
            finding.placement.iter().count(),
        )
    };
    let most = entries.iter().map(promise).max();
    entries.retain(|entry| Some(promise(entry)) == most);
    let step = entries.len().div_ceil(ENTRIES).max(1);
    entries.into_iter().step_by(step).collect()
}
