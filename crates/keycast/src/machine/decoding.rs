//! Deciding which of a holder's lanes to believe.
//!
//! Every method only sorts lanes into good and bad, as they arrive and in any order; any k good
//! ones then give the row. Lanes that come late are still judged, so that a liar is named even when
//! it did no harm. Branches here depend on which lanes were altered, never on what a lane holds.

use std::sync::Arc;

use keycast_gf::{Secret, Symbol};

use super::{point, votes::Ballot};
use crate::wiring::{Decoder, Method};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Awaited,
    Undecided,
    Good,
    Bad,
}

struct Slot<F: Symbol> {
    verdict: Verdict,
    /// Kept for as long as the row or a verdict may need it.
    message: Option<Arc<Secret<F>>>,
    /// The lanes, itself included, that it agrees with, and those that it does not. Votes only.
    votes: (usize, usize),
}

/// The points and messages of k good lanes.
type Basis<F> = (Vec<F>, Vec<Arc<Secret<F>>>);

/// The evidence of one decoder in one batch.
pub(super) struct Decoding<F: Symbol> {
    slots: Vec<Slot<F>>,
    tags: Option<Secret<F>>,
    decoded: bool,
    /// Lanes found to be altered that the caller has not yet taken.
    altered: Vec<usize>,
}

impl<F: Symbol> Decoding<F> {
    pub(super) fn new(decoder: &Decoder) -> Self {
        let slots = decoder.inputs.iter().map(|_| Slot {
            verdict: Verdict::Awaited,
            message: None,
            votes: (0, 0),
        });
        Self {
            slots: slots.collect(),
            tags: None,
            decoded: false,
            altered: Vec::new(),
        }
    }

    /// Takes a lane's one message, which has the right length.
    pub(super) fn receive(&mut self, decoder: &Decoder, lane: usize, message: Arc<Secret<F>>) {
        self.slots[lane] = Slot {
            verdict: Verdict::Undecided,
            message: Some(message),
            votes: (0, 0),
        };
        match decoder.method {
            Method::Plain => self.judge(lane, true),
            Method::Tags if decoder.inputs[lane].direct => self.judge(lane, true),
            Method::Tags => self.check_tag(lane),
            Method::Votes => self.count_votes(decoder, lane),
            Method::Correction => self.correct(decoder),
        }
    }

    pub(super) fn receive_tags(&mut self, tags: Secret<F>) {
        self.tags = Some(tags);
        for lane in self.lanes(&[Verdict::Undecided]) {
            self.check_tag(lane);
        }
    }

    /// The basis, the first time that there is one.
    pub(super) fn take_basis(&mut self, decoder: &Decoder) -> Option<Basis<F>> {
        let good = self.lanes(&[Verdict::Good]);
        let basis = good
            .get(..decoder.size)
            .filter(|_| !self.decoded)
            .map(|basis| {
                let messages = basis
                    .iter()
                    .filter_map(|&lane| self.slots[lane].message.clone());
                (
                    basis
                        .iter()
                        .map(|&lane| point::<F>(decoder.inputs[lane].point))
                        .collect(),
                    messages.collect(),
                )
            });
        self.decoded |= basis.is_some();
        let judges_alone = matches!(decoder.method, Method::Plain | Method::Tags);
        if self.decoded
            && (judges_alone
                || self
                    .slots
                    .iter()
                    .all(|slot| slot.verdict != Verdict::Awaited))
        {
            for lane in self.lanes(&[Verdict::Good, Verdict::Bad]) {
                self.slots[lane].message = None;
            }
        }
        basis
    }

    pub(super) fn take_altered(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.altered)
    }

    fn lanes(&self, verdicts: &[Verdict]) -> Vec<usize> {
        (0..self.slots.len())
            .filter(|&lane| verdicts.contains(&self.slots[lane].verdict))
            .collect()
    }

    fn judge(&mut self, lane: usize, good: bool) {
        if self.slots[lane].verdict == Verdict::Undecided {
            self.slots[lane].verdict = if good { Verdict::Good } else { Verdict::Bad };
            self.altered.extend((!good).then_some(lane));
        }
    }

    fn check_tag(&mut self, lane: usize) {
        if let (Some(tags), Some(message)) = (&self.tags, &self.slots[lane].message) {
            self.judge(
                lane,
                keycast_hash::tag(message, tags[0])
                    .ct_eq(&tags[1 + lane])
                    .into(),
            );
        }
    }

    /// A lane is good once it agrees with d − t lanes, and bad once it no longer can.
    fn count_votes(&mut self, decoder: &Decoder, lane: usize) {
        let lanes = self.slots.len();
        let ballot = |lane: usize| {
            self.slots[lane]
                .message
                .as_ref()
                .map(|message| Ballot::new(message, lane, lanes))
        };
        let sound = ballot(lane).filter(|new| new.vouches_for(new));
        // A lane that fails its own hash has no vote, not even its own.
        let tally: Vec<(usize, bool)> = (0..lanes)
            .filter(|&other| other != lane)
            .filter_map(ballot)
            .map(|old| {
                let votes = self.slots[old.lane()].votes.0 > 0;
                (
                    old.lane(),
                    votes
                        && sound.is_some_and(|new| new.vouches_for(&old) && old.vouches_for(&new)),
                )
            })
            .collect();
        self.slots[lane].votes = if sound.is_some() { (1, 0) } else { (0, lanes) };
        for (other, agree) in tally {
            for voter in [lane, other] {
                let votes = &mut self.slots[voter].votes;
                *if agree { &mut votes.0 } else { &mut votes.1 } += 1;
            }
        }
        for lane in self.lanes(&[Verdict::Undecided]) {
            match self.slots[lane].votes {
                (with, _) if with >= lanes - decoder.faults => self.judge(lane, true),
                (_, against) if against > decoder.faults => self.judge(lane, false),
                _ => {}
            }
        }
    }

    fn correct(&mut self, decoder: &Decoder) {
        let undecided = self.lanes(&[Verdict::Undecided]);
        // Once the row is known, the one new lane need only agree with k good ones.
        let (lanes, errors) = match self.lanes(&[Verdict::Good]).get(..decoder.size) {
            Some(basis) => ([basis, &undecided].concat(), 1),
            None => (undecided.clone(), decoder.faults),
        };
        let points: Vec<F> = lanes
            .iter()
            .map(|&lane| point(decoder.inputs[lane].point))
            .collect();
        let vectors: Vec<&[F]> = lanes
            .iter()
            .filter_map(|&lane| self.slots[lane].message.as_ref())
            .map(|message| &message[..])
            .collect();
        match keycast_codes::find_errors(&points, &vectors, decoder.size, errors) {
            Ok(Some(wrong)) => lanes
                .iter()
                .enumerate()
                .for_each(|(at, &lane)| self.judge(lane, !wrong.contains(&at))),
            _ if lanes.len() > undecided.len() => {
                undecided.iter().for_each(|&lane| self.judge(lane, false))
            }
            _ => {}
        }
    }
}
