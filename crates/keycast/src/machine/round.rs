//! One batch at one node.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fmt,
    sync::Arc,
};

use keycast_codes::Interpolator;
use keycast_gf::{Gf128, Secret, Symbol};
use keycast_graph::NodeId;

use super::{
    Dealt, Event, Fault, Machine, Message, add_to, assembly::Assembly, combine, dealer::Dealer,
    decoding::Decoding, point,
};
use crate::{
    Batch, Error, Purpose, Randomness,
    wiring::{Cargo, Decoder, Sink, Wiring},
};

/// One node's state in one batch. Feed it with [`Round::handle`] and drain it with [`Round::poll`].
///
/// It acts as soon as the evidence suffices, so messages may come in any order and a silent node
/// delays no one. It keeps at most one message for each channel, and wipes them all when dropped.
pub struct Round<F: Symbol = Gf128> {
    machine: Machine<F>,
    batch: Batch,
    must_deal: bool,
    expected: usize,
    heard: BTreeSet<usize>,
    decodings: BTreeMap<usize, Decoding<F>>,
    /// The first term of each receipt that has two.
    halves: BTreeMap<usize, Secret<F>>,
    assemblies: BTreeMap<usize, Assembly<F>>,
    events: VecDeque<Event<F>>,
}

impl<F: Symbol> Round<F> {
    pub(super) fn new(machine: Machine<F>, batch: Batch) -> Self {
        let wiring = machine.plan.wiring();
        let incoming = wiring
            .stations
            .get(&machine.node)
            .into_iter()
            .flat_map(|station| &station.incoming);
        Self {
            must_deal: machine.plan.job().sources().contains(&machine.node),
            expected: incoming
                .filter(|&&channel| wiring.message_len(channel, batch) > 0)
                .count(),
            machine,
            batch,
            heard: BTreeSet::new(),
            decodings: BTreeMap::new(),
            halves: BTreeMap::new(),
            assemblies: BTreeMap::new(),
            events: VecDeque::new(),
        }
    }

    /// At a source: draws the batch's randomness and queues all that the source sends.
    ///
    /// `chosen` is the batch's piece of the message or secret, and `None` for keys. The result is what
    /// a simulation compares the terminals' outputs with; a real source drops it.
    ///
    /// # Errors
    ///
    /// [`Error::Entropy`], in which case nothing is queued. [`Error::Misuse`] if this node is not a
    /// source, has dealt already, or `chosen` does not fit the job and the batch.
    pub fn deal(
        &mut self,
        randomness: &mut dyn Randomness<F>,
        chosen: Option<&[F]>,
    ) -> Result<Dealt<F>, Error> {
        let (plan, node) = (self.machine.plan.clone(), self.machine.node);
        if !self.must_deal {
            return Err(Error::Misuse(
                "only a source deals, and only once in a round",
            ));
        }
        if chosen.map(<[F]>::len)
            != (plan.job().purpose() != Purpose::Key).then_some(self.batch.symbols())
        {
            return Err(Error::Misuse(
                "a message or secret of the batch's length must be given exactly when the job has one",
            ));
        }
        let (dealt, messages) =
            Dealer::deal(&plan, node, self.batch, randomness, chosen).map_err(Error::Entropy)?;
        self.must_deal = false;
        for (channel, symbols) in messages {
            self.send(plan.wiring(), &[channel], &symbols);
        }
        let source = plan
            .job()
            .sources()
            .iter()
            .position(|&source| source == node)
            .unwrap_or_default();
        for (group, _) in plan
            .job()
            .groups()
            .iter()
            .enumerate()
            .filter(|(_, group)| group.members().contains(&node))
        {
            if let Some(material) = dealt.owed(group, node) {
                self.assemble(group, |assembly| {
                    assembly.put(source, 0, Secret::from_slice(material))
                });
            }
        }
        Ok(dealt)
    }

    /// Takes a message from the neighbour `from`. Whatever it holds, it costs at most its own lane.
    pub fn handle(&mut self, from: NodeId, message: Message<F>) {
        let (plan, node) = (self.machine.plan.clone(), self.machine.node);
        let wiring = plan.wiring();
        let length = plan.message_len(message.channel, self.batch);
        let is_due = message.batch == self.batch.index() && length > 0;
        let fault = match wiring.channels.get(message.channel) {
            Some(channel) if is_due && (channel.from, channel.to) == (from, node) => {
                if !self.heard.insert(message.channel) {
                    Fault::Repeated
                } else if message.symbols.len() != length {
                    Fault::Malformed
                } else {
                    return self.accept(wiring, message);
                }
            }
            _ => Fault::Unexpected,
        };
        self.events.push_back(Event::Rejected {
            route: vec![from, node],
            fault,
        });
    }

    /// The next thing to do, if any.
    pub fn poll(&mut self) -> Option<Event<F>> {
        self.events.pop_front()
    }

    /// Whether every channel has had its message and every event has been taken. A silent neighbour
    /// keeps this false for ever, though the node's work may long be done.
    pub fn is_finished(&self) -> bool {
        !self.must_deal && self.heard.len() == self.expected && self.events.is_empty()
    }

    fn accept(&mut self, wiring: &Wiring, message: Message<F>) {
        let channel = &wiring.channels[message.channel];
        self.send(wiring, &channel.forward, &message.symbols);
        for &(decoder, lane) in &channel.feeds {
            self.decode(wiring, decoder, |decoding, decoder| {
                decoding.receive(decoder, lane, message.symbols.clone())
            });
        }
        if let Cargo::Key { receipt } = channel.cargo {
            let key = Arc::try_unwrap(message.symbols)
                .unwrap_or_else(|shared| Secret::from_slice(&shared));
            self.keep(wiring, receipt, key);
        }
    }

    fn send(&mut self, wiring: &Wiring, channels: &[usize], symbols: &Arc<Secret<F>>) {
        for &channel in channels {
            let message = Message::new(self.batch.index(), channel, symbols.clone());
            self.events.push_back(Event::Send {
                to: wiring.channels[channel].to,
                message,
            });
        }
    }

    /// Gives a decoder new evidence, and acts on what follows.
    fn decode(
        &mut self,
        wiring: &Wiring,
        index: usize,
        evidence: impl FnOnce(&mut Decoding<F>, &Decoder),
    ) {
        let decoder = &wiring.decoders[index];
        let decoding = self
            .decodings
            .entry(index)
            .or_insert_with(|| Decoding::new(decoder));
        evidence(decoding, decoder);
        for lane in decoding.take_altered() {
            let route = wiring.route(decoder.inputs[lane].channel);
            self.events.push_back(Event::Rejected {
                route,
                fault: Fault::Altered,
            });
        }
        if let Some((points, messages)) = decoding.take_basis(decoder) {
            let columns = wiring.columns(wiring.matrices[decoder.cast].part, self.batch);
            let inputs: Vec<&[F]> = messages.iter().map(|message| &message[..columns]).collect();
            self.deal_on(wiring, decoder, &points, &inputs);
        }
    }

    /// Goes from k values of the row straight to all that is wanted of it, in one pass.
    fn deal_on(&mut self, wiring: &Wiring, decoder: &Decoder, points: &[F], inputs: &[&[F]]) {
        let row = Interpolator::new(points).expect("the checker keeps a holder's points distinct");
        let key_rows = decoder.receipt.map_or(0, |receipt| {
            if wiring.receipts[receipt].is_share {
                1
            } else {
                decoder.width
            }
        });
        let values = decoder
            .deals
            .keys()
            .flat_map(|&at| row.value_weights(point(at)));
        let matrix: Vec<F> = values
            .chain((0..key_rows).flat_map(|index| row.coefficient_weights(index)))
            .collect();
        let key_len = key_rows * inputs[0].len();
        let mut values = Vec::new();
        let mut compute =
            |key: &mut [F]| values = combine(&matrix, inputs, decoder.deals.len(), 0, key);
        match decoder
            .receipt
            .map(|index| (index, &wiring.receipts[index]))
        {
            None => compute(&mut []),
            Some((index, receipt)) => {
                match (receipt.sink, wiring.range(receipt.part, self.batch)) {
                    // A piece that needs nothing more is decoded straight into its place in the key.
                    (Sink::Material { group, source }, range)
                        if range.len() == key_len
                            && receipt.terms == 1
                            && receipt.handovers.is_empty() =>
                    {
                        self.assemble(group, |assembly| compute(assembly.place(source, range)));
                    }
                    (_, range) => {
                        let mut key = Secret::zeroed(key_len);
                        compute(&mut key);
                        key.truncate(range.len());
                        self.keep(wiring, index, key);
                    }
                }
            }
        }
        for (value, channels) in values.into_iter().zip(decoder.deals.values()) {
            self.send(wiring, channels, &Arc::new(value));
        }
    }

    /// Takes a delivery's key, or one of its two terms.
    fn keep(&mut self, wiring: &Wiring, index: usize, mut key: Secret<F>) {
        let receipt = &wiring.receipts[index];
        if receipt.terms > 1 {
            match self.halves.remove(&index) {
                Some(half) => add_to(&mut key, &half),
                None => return drop(self.halves.insert(index, key)),
            }
        }
        if !receipt.handovers.is_empty() {
            self.send(
                wiring,
                &receipt.handovers,
                &Arc::new(Secret::from_slice(&key)),
            );
        }
        match receipt.sink {
            Sink::Material { group, source } => {
                let start = wiring.range(receipt.part, self.batch).start;
                self.assemble(group, |assembly| assembly.put(source, start, key));
            }
            Sink::Tags { decoder } => {
                self.decode(wiring, decoder, |decoding, _| decoding.receive_tags(key))
            }
            Sink::Spare => {}
        }
    }

    /// Lets `add` put one piece of the group's key in place.
    fn assemble(&mut self, group: usize, add: impl FnOnce(&mut Assembly<F>)) {
        let (Machine { plan, node, mixer }, batch) = (&self.machine, self.batch);
        let assembly = self.assemblies.entry(group).or_insert_with(|| {
            let (job, wiring) = (plan.job(), plan.wiring());
            let parts = wiring.stations[node]
                .pieces
                .get(&group)
                .into_iter()
                .flatten();
            let pieces = parts
                .filter(|&&part| !wiring.range(part, batch).is_empty())
                .count();
            let length = match job.purpose() {
                Purpose::Shares { threshold, privacy } => {
                    batch.symbols().div_ceil(threshold - privacy)
                }
                _ => batch.symbols().div_ceil(job.secret_sources()),
            };
            Assembly::new(
                job.sources().len(),
                length,
                pieces + usize::from(job.sources().contains(node)),
            )
        });
        add(assembly);
        if let Some(materials) = assembly.count() {
            self.events.push_back(Event::Output {
                group,
                symbols: mixer.mix(materials, batch),
            });
        }
    }
}

impl<F: Symbol> fmt::Debug for Round<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut round = f.debug_struct("Round");
        round
            .field("node", &self.machine.node)
            .field("batch", &self.batch)
            .field("heard", &self.heard.len())
            .finish_non_exhaustive()
    }
}
