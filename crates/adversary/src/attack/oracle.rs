//! Attacks on secrecy that use a holder as an oracle.
//!
//! A holder accepts an overwritten lane exactly if the new value is the true one. So a jammer that
//! sees nothing can still test a guess, if it finds out what the holder decided. It finds out by
//! holding back just enough honest lanes that the holder can go on only with the jammer's.

use keycast::{gf::Symbol, wiring::Method};

use crate::{Patch, Turn, View, challenge::Target, patch::encoded};

/// Outside an experiment there is nothing to learn, and this many bits make sure of an error.
const SPOILT_BITS: usize = 64;

fn target<F: Symbol>(view: &View<'_, F>) -> Option<Target> {
    view.challenge?.target
}

fn is_target<F: Symbol>(turn: &Turn<'_, F>) -> bool {
    target(turn).is_some_and(|target| target.channel == turn.channel)
}

/// Overwrites the lane's value with the one that the first candidate implies, or without any
/// candidates every value with ones.
pub(super) fn write_guess<F: Symbol>(turn: &Turn<'_, F>, patch: &mut Patch<F>) {
    if turn.challenge.is_none() {
        let votes = turn.plan().channels()[turn.channel].hash_symbols();
        patch.symbols(0, &vec![F::ONE; turn.length() - votes]);
    } else if is_target(turn) {
        patch.symbols(0, &turn.implied(0, turn.channel).unwrap_or_default());
    }
}

/// Overwrites the first bit with zero. That takes no knowledge of the candidates.
pub(super) fn write_bit<F: Symbol>(turn: &Turn<'_, F>, patch: &mut Patch<F>) {
    if turn.challenge.is_none() {
        (0..SPOILT_BITS).for_each(|position| patch.bit(position, true));
    } else if is_target(turn) {
        patch.bit(0, false);
    }
}

/// The last channels of the honest lanes that are held back.
fn held_back<F: Symbol>(view: &View<'_, F>, target: Target) -> Vec<usize> {
    let holder = view.decoder(target.lane);
    let quorum = match holder.method() {
        Method::Correction => holder.size() + holder.faults(),
        Method::Votes => holder.inputs().len() - holder.faults(),
        _ => holder.size(),
    };
    let others = holder.inputs().iter().enumerate();
    let others = others.filter(|&(index, _)| index != target.lane.index);
    others
        .map(|(_, input)| input.channel)
        .skip(quorum - 1)
        .collect()
}

/// First all that the observers can get, then the overwritten lane, and last the lanes held back.
pub(super) fn delay<F: Symbol>(turn: &Turn<'_, F>, usual: u64) -> u64 {
    match target(turn) {
        None => usual,
        Some(target) if target.channel == turn.channel => 1,
        Some(target) => 2 * u64::from(held_back(turn, target).contains(&turn.channel)),
    }
}

/// Whether the holder took the overwritten lane for true. One that deals on shows it by doing so
/// before the lanes held back have come. One that does not shows it in its list of suspects.
fn was_accepted<F: Symbol>(view: &View<'_, F>, target: Target) -> bool {
    let (dealt, held) = (view.dealt_by(target.lane.decoder), held_back(view, target));
    if dealt.is_empty() || held.is_empty() {
        return view.rejected().next().is_none();
    }
    let mut traffic = view.traffic().iter();
    let first = traffic.find(|channel| dealt.contains(channel) || held.contains(channel));
    first.is_some_and(|channel| dealt.contains(channel))
}

pub(super) fn judge_guess<F: Symbol>(view: &View<'_, F>) -> Option<usize> {
    Some(usize::from(!was_accepted(view, target(view)?)))
}

/// The holder has told the lane's first bit, so a candidate that implies the other value is wrong.
pub(super) fn judge_bit<F: Symbol>(view: &View<'_, F>) -> Option<usize> {
    let target = target(view)?;
    let implies_zero = encoded(&view.implied(0, target.channel)?).first()? & 1 == 0;
    Some(usize::from(implies_zero != was_accepted(view, target)))
}
