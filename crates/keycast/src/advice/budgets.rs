//! The smaller budgets that a network can meet.

use std::collections::BTreeSet;

use crate::{Job, Purpose, Threat};

/// The budgets for which this many paths are enough. One of all zeros protects nothing, and is never named.
pub(super) fn budgets(job: &Job, paths: usize) -> Vec<Threat> {
    let asked = job.threat();
    let budget = |[observe, jam, control]: [usize; 3]| {
        asked
            .with_observe(observe)
            .with_jam(jam)
            .with_control(control)
    };
    let paths = paths.min(crate::limits::MAX_LANES);
    let most_readers = match job.purpose() {
        Purpose::Shares { privacy, .. } => privacy,
        Purpose::Key | Purpose::Message => usize::MAX,
    };
    let fits = |counts: [usize; 3]| {
        let threat = budget(counts);
        threat.readers() <= most_readers && job.clone().with_threat(threat).paths_needed() <= paths
    };
    // The largest budgets within these bounds: those that fit, but would not with any count raised.
    let largest = |bounds: [usize; 3]| {
        let bounds = bounds.map(|bound| bound.min(paths));
        let pairs = (0..=bounds[2])
            .rev()
            .flat_map(move |control| (0..=bounds[1]).rev().map(move |jam| (jam, control)));
        let fitting = pairs.filter_map(move |(jam, control)| {
            (0..=bounds[0])
                .rev()
                .map(|observe| [observe, jam, control])
                .find(|&counts| fits(counts))
        });
        fitting.filter(move |&counts| {
            (0..3).all(|kind| {
                counts[kind] == bounds[kind]
                    || !fits(std::array::from_fn(|at| {
                        counts[at] + usize::from(at == kind)
                    }))
            })
        })
    };
    let bounds = [
        [asked.observe, asked.jam, asked.control],
        [0, 0, paths],
        [paths, 0, 0],
        [0, paths, 0],
    ];
    let mut seen = BTreeSet::from([[0; 3]]);
    let largest = bounds
        .into_iter()
        .flat_map(|bounds| largest(bounds).take(4));
    largest
        .filter(|&counts| seen.insert(counts))
        .map(budget)
        .collect()
}
