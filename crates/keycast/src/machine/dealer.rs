//! The source's work: drawing the matrices, and computing every value and hash that leaves it.

use std::{collections::BTreeMap, io, sync::Arc};

use keycast_codes::powers;
use keycast_gf::{Gf128, Secret, Symbol};
use keycast_graph::NodeId;

use super::{add_to, combine, matrix::Entries, point, votes};
use crate::{
    Batch, Draw, Plan, Purpose, Randomness,
    blueprint::Execution,
    wiring::{ChannelId, DETECTOR_SYMBOLS, DeliveryId, Length, Wiring},
};

/// What one source has dealt in one batch.
#[derive(Debug)]
pub struct Dealt<F: Symbol = Gf128> {
    materials: BTreeMap<usize, Secret<F>>,
    shares: BTreeMap<NodeId, Secret<F>>,
}

impl<F: Symbol> Dealt<F> {
    pub(super) fn nothing() -> Self {
        Self {
            materials: BTreeMap::new(),
            shares: BTreeMap::new(),
        }
    }

    /// What this member of the group should get from this source: its share, or else the source's
    /// material for the group. With one source that is the key or the message.
    pub fn owed(&self, group: usize, member: NodeId) -> Option<&[F]> {
        self.shares
            .get(&member)
            .or(self.materials.get(&group))
            .map(|symbols| &symbols[..])
    }
}

pub(super) type Messages<F> = Vec<(ChannelId, Arc<Secret<F>>)>;

pub(super) struct Dealer<'a, F: Symbol> {
    wiring: &'a Wiring,
    batch: Batch,
    randomness: &'a mut dyn Randomness<F>,
    /// Deliveries of tags come first, so that a holder need not keep its lanes waiting for them.
    messages: Messages<F>,
}

impl<'a, F: Symbol> Dealer<'a, F> {
    pub(super) fn deal(
        plan: &'a Plan,
        source: NodeId,
        batch: Batch,
        randomness: &'a mut dyn Randomness<F>,
        chosen: Option<&[F]>,
    ) -> io::Result<(Dealt<F>, Messages<F>)> {
        randomness.begin(source, batch)?;
        let (job, wiring) = (plan.job(), plan.wiring());
        let mut dealer = Self {
            wiring,
            batch,
            randomness,
            messages: Vec::new(),
        };
        let mut dealt = Dealt::nothing();
        let executions = plan.blueprint().executions.iter().zip(&wiring.executions);
        for (execution, deliveries) in
            executions.filter(|(execution, _)| execution.source == source)
        {
            if let (Purpose::Shares { threshold, privacy }, Some(secret)) = (job.purpose(), chosen)
            {
                let members = job.groups()[0].members();
                let shares =
                    dealer.shares(deliveries, secret, members.len(), threshold, privacy)?;
                dealt.shares.extend(members.iter().copied().zip(shares));
            } else {
                let materials = dealer.materials(
                    execution,
                    deliveries,
                    job.owed_len(batch.symbols()),
                    chosen,
                )?;
                dealt.materials.extend(
                    execution
                        .targets
                        .iter()
                        .map(|target| target.group)
                        .zip(materials),
                );
            }
        }
        for (id, detector) in wiring.detectors.entries() {
            let is_ours = job.sources()[detector.source] == source;
            if let Some(material) = dealt
                .owed(detector.group, detector.node)
                .filter(|_| is_ours)
            {
                let mut code = Secret::zeroed(DETECTOR_SYMBOLS);
                dealer
                    .randomness
                    .fill(Draw::DetectorPoint(id.0), &mut code[..1])?;
                code[1] = keycast_hash::padded(material, code[0], F::ZERO);
                for &delivery in &detector.deliveries {
                    dealer.delivery(delivery, Some(&code))?;
                }
            }
        }
        Ok((dealt, dealer.messages))
    }

    /// What a trusted node sends in one delivery of a key that it was sent itself.
    pub(super) fn deal_again(
        wiring: &'a Wiring,
        batch: Batch,
        randomness: &'a mut dyn Randomness<F>,
        delivery: DeliveryId,
        key: &[F],
    ) -> io::Result<Messages<F>> {
        let mut dealer = Self {
            wiring,
            batch,
            randomness,
            messages: Vec::new(),
        };
        dealer.delivery(delivery, Some(key))?;
        Ok(dealer.messages)
    }

    /// Deals an execution, and returns the material of each of its groups.
    fn materials(
        &mut self,
        execution: &Execution,
        deliveries: &[DeliveryId],
        length: usize,
        chosen: Option<&[F]>,
    ) -> io::Result<Vec<Secret<F>>> {
        let mut materials: Vec<Secret<F>> = execution
            .targets
            .iter()
            .map(|_| Secret::zeroed(length))
            .collect();
        if execution.targets[0].point == 0 {
            match chosen {
                Some(message) => materials[0].copy_from_slice(message),
                None => self
                    .randomness
                    .fill(Draw::Key(execution.targets[0].group), &mut materials[0])?,
            }
            for &delivery in deliveries {
                self.delivery(
                    delivery,
                    Some(&materials[0][self.wiring.range(delivery, self.batch)]),
                )?;
            }
            return Ok(materials);
        }
        for &delivery in deliveries {
            let range = self.wiring.range(delivery, self.batch);
            for entries in self.delivery(delivery, None)? {
                for (target, material) in execution.targets.iter().zip(&mut materials) {
                    add_to(
                        &mut material[range.clone()],
                        &entries.key(target.point, self.wiring.deliveries[delivery].width),
                    );
                }
            }
            for &(channel, at) in self.wiring.deliveries[delivery]
                .handovers
                .iter()
                .filter(|_| !range.is_empty())
            {
                let target = execution
                    .targets
                    .iter()
                    .position(|target| target.point == at)
                    .unwrap_or_default();
                self.messages.push((
                    channel,
                    Arc::new(Secret::from_slice(&materials[target][range.clone()])),
                ));
            }
        }
        Ok(materials)
    }

    /// Deals a secret, and returns the shares: the values at 1, 2, … of a polynomial whose low
    /// coefficients are the secret and whose `privacy` high ones are masks.
    fn shares(
        &mut self,
        deliveries: &[DeliveryId],
        secret: &[F],
        participants: usize,
        threshold: usize,
        privacy: usize,
    ) -> io::Result<Vec<Secret<F>>> {
        let columns = secret.len().div_ceil(threshold - privacy);
        let mut polynomial = Secret::zeroed(threshold * columns);
        polynomial[..secret.len()].copy_from_slice(secret);
        self.randomness.fill(
            Draw::ShareMasks,
            &mut polynomial[(threshold - privacy) * columns..],
        )?;
        let matrix: Vec<F> = (1..=participants as u32)
            .flat_map(|at| powers(point::<F>(at), threshold))
            .collect();
        let shares = combine(
            &matrix,
            &polynomial.chunks(columns).collect::<Vec<_>>(),
            participants,
            0,
            &mut [],
        );
        for &delivery in deliveries {
            match self.wiring.deliveries[delivery].length {
                Length::Share { position, .. } => {
                    self.delivery(delivery, Some(&shares[position]))?
                }
                // Dealt as rows: the polynomial is all of row 0.
                _ => self.delivery(delivery, Some(&polynomial))?,
            };
        }
        Ok(shares)
    }

    /// Deals one delivery, whose row 0 starts with `key` if there is one. Returns its matrices.
    fn delivery(
        &mut self,
        index: DeliveryId,
        key: Option<&[F]>,
    ) -> io::Result<Vec<Entries<'a, F>>> {
        let (delivery, columns) = (
            &self.wiring.deliveries[index],
            self.wiring.columns(index, self.batch),
        );
        let mut drawn: Vec<Entries<'a, F>> = Vec::new();
        if columns == 0 {
            return Ok(drawn);
        }
        // The first cast goes last: its key is what the others' lack of the chosen one.
        for (position, &id) in delivery.casts.iter().enumerate().rev() {
            let cast = &self.wiring.casts[id];
            let mut symbols = Secret::zeroed(cast.entries * columns);
            let chosen = key.filter(|_| position == 0).unwrap_or_default();
            let (start, masks) = symbols.split_at_mut(chosen.len());
            start.copy_from_slice(chosen);
            for other in &drawn {
                start
                    .iter_mut()
                    .zip(other.symbols.iter())
                    .for_each(|(symbol, other)| *symbol -= other);
            }
            self.randomness.fill(Draw::Masks(id.0), masks)?;
            let entries = Entries {
                cast,
                columns,
                symbols,
            };
            self.cast(&entries)?;
            drawn.push(entries);
        }
        if let (Some(key), false) = (key, delivery.handovers.is_empty()) {
            let key = Arc::new(Secret::from_slice(key));
            self.messages.extend(
                delivery
                    .handovers
                    .iter()
                    .map(|&(channel, _)| (channel, key.clone())),
            );
        }
        Ok(drawn)
    }

    fn cast(&mut self, entries: &Entries<'a, F>) -> io::Result<()> {
        let cast = entries.cast;
        for &(decoder, delivery) in &cast.tags {
            let holder = &self.wiring.decoders[decoder];
            let mut tags = Secret::zeroed(1 + holder.inputs.len());
            self.randomness
                .fill(Draw::TagPoint(decoder.0), &mut tags[..1])?;
            entries.tags(holder, &mut tags);
            self.delivery(delivery, Some(&tags))?;
        }
        for (decoder, channels) in &cast.votes {
            let (holder, lanes) = (&self.wiring.decoders[*decoder], channels.len());
            let mut messages = entries.values(
                holder
                    .inputs
                    .iter()
                    .map(|input| [holder.point, input.point]),
                3 * lanes,
            );
            let (mut points, mut pads) =
                (Secret::zeroed(lanes * lanes), Secret::zeroed(lanes * lanes));
            self.randomness
                .fill(Draw::VotePoints(decoder.0), &mut points)?;
            self.randomness.fill(Draw::VotePads(decoder.0), &mut pads)?;
            votes::seal(&mut messages, &points, &pads);
            self.messages.extend(
                channels
                    .iter()
                    .copied()
                    .zip(messages.into_iter().map(Arc::new)),
            );
        }
        for (value, channels) in entries
            .values(cast.deals.keys().copied(), 0)
            .into_iter()
            .zip(cast.deals.values())
        {
            let value = Arc::new(value);
            self.messages
                .extend(channels.iter().map(|&channel| (channel, value.clone())));
        }
        Ok(())
    }
}
