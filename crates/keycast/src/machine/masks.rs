//! The randomness of a trusted node that deals a key again.
//!
//! It is drawn when the batch starts, so that handling a message needs no randomness and cannot fail.

use std::{collections::VecDeque, io};

use keycast_gf::{Secret, Symbol};
use keycast_graph::NodeId;

use super::dealer::{Dealer, Messages};
use crate::{
    Batch, Draw, Randomness,
    wiring::{DeliveryId, Wiring},
};

/// All the draws of one delivery, in order. Dealing consumes them, so they serve only once.
#[derive(Default)]
pub(super) struct Masks<F: Symbol>(VecDeque<Secret<F>>);

struct Recorder<'a, F: Symbol> {
    supply: &'a mut dyn Randomness<F>,
    masks: Masks<F>,
}

impl<F: Symbol> Masks<F> {
    /// The draws do not depend on the key. So dealing a key of zeros, and sending nothing, makes
    /// exactly those that the real key will need.
    pub(super) fn draw(
        wiring: &Wiring,
        batch: Batch,
        supply: &mut dyn Randomness<F>,
        delivery: DeliveryId,
    ) -> io::Result<Self> {
        let mut recorder = Recorder {
            supply,
            masks: Self::default(),
        };
        let zeros = vec![F::ZERO; wiring.range(delivery, batch).len()];
        Dealer::deal_again(wiring, batch, &mut recorder, delivery, &zeros)?;
        Ok(recorder.masks)
    }

    pub(super) fn deal(
        mut self,
        wiring: &Wiring,
        batch: Batch,
        delivery: DeliveryId,
        key: &[F],
    ) -> Messages<F> {
        Dealer::deal_again(wiring, batch, &mut self, delivery, key)
            .expect("these draws were made for this delivery")
    }
}

impl<F: Symbol> Randomness<F> for Recorder<'_, F> {
    fn begin(&mut self, _: NodeId, _: Batch) -> io::Result<()> {
        Ok(())
    }

    fn fill(&mut self, draw: Draw, out: &mut [F]) -> io::Result<()> {
        self.supply.fill(draw, out)?;
        self.masks.0.push_back(Secret::from_slice(out));
        Ok(())
    }
}

impl<F: Symbol> Randomness<F> for Masks<F> {
    fn begin(&mut self, _: NodeId, _: Batch) -> io::Result<()> {
        Ok(())
    }

    fn fill(&mut self, _: Draw, out: &mut [F]) -> io::Result<()> {
        let drawn = self.0.pop_front().filter(|drawn| drawn.len() == out.len());
        out.copy_from_slice(&drawn.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }
}
