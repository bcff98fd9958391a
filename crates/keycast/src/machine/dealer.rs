//! The source's work: drawing the matrices, and computing every value and hash that leaves it.

use std::{collections::BTreeMap, io, sync::Arc};

use keycast_codes::powers;
use keycast_gf::{Gf128, Secret, Symbol};
use keycast_graph::NodeId;

use super::{add_to, combine, point, votes};
use crate::{
    Batch, Draw, Plan, Purpose, Randomness,
    blueprint::Execution,
    wiring::{Decoder, Length, Matrix, Wiring},
};

/// What one source has dealt in one batch.
#[derive(Debug)]
pub struct Dealt<F: Symbol = Gf128> {
    materials: BTreeMap<usize, Secret<F>>,
    shares: BTreeMap<NodeId, Secret<F>>,
}

impl<F: Symbol> Dealt<F> {
    /// What this member of the group should get from this source: its share, or else the source's
    /// material for the group. With one source that is the key or the message.
    pub fn owed(&self, group: usize, member: NodeId) -> Option<&[F]> {
        self.shares
            .get(&member)
            .or(self.materials.get(&group))
            .map(|symbols| &symbols[..])
    }
}

type Messages<F> = Vec<(usize, Arc<Secret<F>>)>;

pub(super) struct Dealer<'a, F: Symbol> {
    wiring: &'a Wiring,
    batch: Batch,
    randomness: &'a mut dyn Randomness<F>,
    /// Deliveries of tags come first, so that a holder need not keep its lanes waiting for them.
    messages: Messages<F>,
}

/// The entries of one cast's matrices: for each entry, one symbol per column.
struct Entries<'a, F: Symbol> {
    matrix: &'a Matrix,
    columns: usize,
    symbols: Secret<F>,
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
        let mut dealt = Dealt {
            materials: BTreeMap::new(),
            shares: BTreeMap::new(),
        };
        let executions = plan.blueprint().executions.iter().zip(&wiring.executions);
        for (execution, parts) in executions.filter(|(execution, _)| execution.source == source) {
            if let (Purpose::Shares { threshold, privacy }, Some(secret)) = (job.purpose(), chosen)
            {
                let members = job.groups()[0].members();
                let shares = dealer.shares(parts, secret, members.len(), threshold, privacy)?;
                dealt.shares.extend(members.iter().copied().zip(shares));
            } else {
                let materials =
                    dealer.materials(execution, parts, job.owed_len(batch.symbols()), chosen)?;
                dealt.materials.extend(
                    execution
                        .targets
                        .iter()
                        .map(|target| target.group)
                        .zip(materials),
                );
            }
        }
        Ok((dealt, dealer.messages))
    }

    /// Deals an execution, and returns the material of each of its groups.
    fn materials(
        &mut self,
        execution: &Execution,
        parts: &[usize],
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
            for &part in parts {
                self.part(
                    part,
                    Some(&materials[0][self.wiring.range(part, self.batch)]),
                )?;
            }
            return Ok(materials);
        }
        for &part in parts {
            let range = self.wiring.range(part, self.batch);
            for entries in self.part(part, None)? {
                for (target, material) in execution.targets.iter().zip(&mut materials) {
                    add_to(
                        &mut material[range.clone()],
                        &entries.key(target.point, self.wiring.parts[part].width),
                    );
                }
            }
            for &(channel, at) in self.wiring.parts[part]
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
        parts: &[usize],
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
        for &part in parts {
            match self.wiring.parts[part].length {
                Length::Share { position, .. } => self.part(part, Some(&shares[position]))?,
                // Dealt as rows: the polynomial is all of row 0.
                _ => self.part(part, Some(&polynomial))?,
            };
        }
        Ok(shares)
    }

    /// Deals one delivery, whose row 0 starts with `key` if there is one. Returns its matrices.
    fn part(&mut self, index: usize, key: Option<&[F]>) -> io::Result<Vec<Entries<'a, F>>> {
        let (part, columns) = (
            &self.wiring.parts[index],
            self.wiring.columns(index, self.batch),
        );
        let mut drawn: Vec<Entries<'a, F>> = Vec::new();
        if columns == 0 {
            return Ok(drawn);
        }
        // The first cast goes last: its key is what the others' lack of the chosen one.
        for (position, &cast) in part.casts.iter().enumerate().rev() {
            let matrix = &self.wiring.matrices[cast];
            let mut symbols = Secret::zeroed(matrix.entries * columns);
            let chosen = key.filter(|_| position == 0).unwrap_or_default();
            let (start, masks) = symbols.split_at_mut(chosen.len());
            start.copy_from_slice(chosen);
            for other in &drawn {
                start
                    .iter_mut()
                    .zip(other.symbols.iter())
                    .for_each(|(symbol, other)| *symbol -= other);
            }
            self.randomness.fill(Draw::Masks(cast), masks)?;
            let entries = Entries {
                matrix,
                columns,
                symbols,
            };
            self.cast(&entries)?;
            drawn.push(entries);
        }
        if let (Some(key), false) = (key, part.handovers.is_empty()) {
            let key = Arc::new(Secret::from_slice(key));
            self.messages.extend(
                part.handovers
                    .iter()
                    .map(|&(channel, _)| (channel, key.clone())),
            );
        }
        Ok(drawn)
    }

    fn cast(&mut self, entries: &Entries<'a, F>) -> io::Result<()> {
        let matrix = entries.matrix;
        for &(decoder, part) in &matrix.tags {
            let holder = &self.wiring.decoders[decoder];
            let mut tags = Secret::zeroed(1 + holder.inputs.len());
            self.randomness
                .fill(Draw::TagPoint(decoder), &mut tags[..1])?;
            entries.tags(holder, &mut tags);
            self.part(part, Some(&tags))?;
        }
        for (decoder, channels) in &matrix.votes {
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
                .fill(Draw::VotePoints(*decoder), &mut points)?;
            self.randomness.fill(Draw::VotePads(*decoder), &mut pads)?;
            votes::seal(&mut messages, &points, &pads);
            self.messages.extend(
                channels
                    .iter()
                    .copied()
                    .zip(messages.into_iter().map(Arc::new)),
            );
        }
        for (value, channels) in entries
            .values(matrix.deals.keys().copied(), 0)
            .into_iter()
            .zip(matrix.deals.values())
        {
            let value = Arc::new(value);
            self.messages
                .extend(channels.iter().map(|&channel| (channel, value.clone())));
        }
        Ok(())
    }
}

impl<F: Symbol> Entries<'_, F> {
    fn vectors(&self) -> Vec<&[F]> {
        self.symbols.chunks(self.columns).collect()
    }

    /// The weight of each entry in aᵀ M b.
    fn weights(&self, a: &[F], b: &[F]) -> Vec<F> {
        let triangle = (0..a.len()).flat_map(|i| (i..a.len()).map(move |j| (i, j)));
        let weights = triangle.map(|(i, j)| {
            if i == j {
                a[i] * b[i]
            } else {
                a[i] * b[j] + a[j] * b[i]
            }
        });
        weights.take(self.matrix.entries).collect()
    }

    fn vandermonde(&self, at: u32) -> Vec<F> {
        powers(point(at), self.matrix.size)
    }

    /// B(a, b) for each pair, with room for `extra` symbols after it.
    fn values(
        &self,
        pairs: impl ExactSizeIterator<Item = [u32; 2]>,
        extra: usize,
    ) -> Vec<Secret<F>> {
        let rows = pairs.len();
        let matrix: Vec<F> = pairs
            .flat_map(|[a, b]| self.weights(&self.vandermonde(a), &self.vandermonde(b)))
            .collect();
        combine(&matrix, &self.vectors(), rows, extra, &mut [])
    }

    /// The first `width` coefficients of a row, one after the other.
    fn key(&self, row: u32, width: usize) -> Secret<F> {
        let row = self.vandermonde(row);
        let unit = |index: usize| {
            (0..row.len())
                .map(|at| if at == index { F::ONE } else { F::ZERO })
                .collect::<Vec<F>>()
        };
        let matrix: Vec<F> = (0..width)
            .flat_map(|index| self.weights(&row, &unit(index)))
            .collect();
        let mut key = Secret::zeroed(width * self.columns);
        combine(&matrix, &self.vectors(), 0, 0, &mut key);
        key
    }

    /// Fills in the holder's tags after its hash point. The hash is linear, so hashing each entry
    /// once gives the tag of every lane, without computing the lanes.
    fn tags(&self, holder: &Decoder, tags: &mut [F]) {
        // Row 0 is the first k entries.
        let mut hashes = Secret::<F>::zeroed(if holder.point == 0 {
            self.matrix.size
        } else {
            self.matrix.entries
        });
        for (hash, entry) in hashes.iter_mut().zip(self.symbols.chunks(self.columns)) {
            *hash = keycast_hash::tag(entry, tags[0]);
        }
        let row = self.vandermonde(holder.point);
        for (tag, input) in tags[1..].iter_mut().zip(&holder.inputs) {
            let weights = self.weights(&row, &self.vandermonde(input.point));
            *tag = weights
                .iter()
                .zip(hashes.iter())
                .map(|(&weight, hash)| weight * hash)
                .sum();
        }
    }
}
