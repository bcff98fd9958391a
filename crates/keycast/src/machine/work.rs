//! What a node does with the messages that it accepts: forward, decode, deal on, and keep.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use keycast_codes::Interpolator;
use keycast_gf::{Secret, Symbol};

use super::{
    Event, Fault, Machine, Message, add_to,
    assembly::{Altered, Assembly},
    combine,
    dealer::Messages,
    decoding::Decoding,
    masks::Masks,
    point,
};
use crate::{
    Batch,
    wiring::{Cargo, ChannelId, Decoder, DecoderId, DeliveryId, ReceiptId, Sink},
};

/// The unfinished work of one batch.
pub(super) struct Work<F: Symbol> {
    batch: Batch,
    decodings: BTreeMap<DecoderId, Decoding<F>>,
    /// The first term of each receipt that has two.
    halves: BTreeMap<ReceiptId, Secret<F>>,
    assemblies: BTreeMap<usize, Assembly<F>>,
    /// At a trusted node, for each delivery that it deals again: the masks or the key, whichever came first.
    masks: BTreeMap<DeliveryId, Masks<F>>,
    keys: BTreeMap<DeliveryId, Secret<F>>,
    pub(super) events: VecDeque<Event<F>>,
}

impl<F: Symbol> Work<F> {
    pub(super) fn new(batch: Batch) -> Self {
        Self {
            batch,
            decodings: BTreeMap::new(),
            halves: BTreeMap::new(),
            assemblies: BTreeMap::new(),
            masks: BTreeMap::new(),
            keys: BTreeMap::new(),
            events: VecDeque::new(),
        }
    }

    /// Takes a message that is due, and has the right length.
    pub(super) fn accept(&mut self, machine: &Machine<F>, message: Message<F>) {
        let wiring = machine.plan.wiring();
        let channel = &wiring.channels[ChannelId(message.channel)];
        self.send(machine, &channel.forward, &message.symbols);
        for &(decoder, lane) in &channel.feeds {
            self.decode(machine, decoder, |decoding, decoder| {
                decoding.receive(decoder, lane, message.symbols.clone())
            });
        }
        if let Cargo::Key { receipt } = channel.cargo {
            let key = Arc::try_unwrap(message.symbols)
                .unwrap_or_else(|shared| Secret::from_slice(&shared));
            self.keep(machine, receipt, key);
        }
    }

    pub(super) fn send(
        &mut self,
        machine: &Machine<F>,
        channels: &[ChannelId],
        symbols: &Arc<Secret<F>>,
    ) {
        let wiring = machine.plan.wiring();
        for &channel in channels {
            let message = Message::new(self.batch.index(), channel.0, symbols.clone());
            self.events.push_back(Event::Send {
                to: wiring.channels[channel].to,
                message,
            });
        }
    }

    pub(super) fn send_all(&mut self, machine: &Machine<F>, messages: Messages<F>) {
        for (channel, symbols) in messages {
            self.send(machine, &[channel], &symbols);
        }
    }

    pub(super) fn take_masks(
        &mut self,
        machine: &Machine<F>,
        delivery: DeliveryId,
        masks: Masks<F>,
    ) {
        self.masks.insert(delivery, masks);
        if let Some(key) = self.keys.remove(&delivery) {
            self.deal_again(machine, delivery, &key);
        }
    }

    fn deal_again(&mut self, machine: &Machine<F>, delivery: DeliveryId, key: &[F]) {
        let wiring = machine.plan.wiring();
        let needs_none = wiring.deliveries[delivery].casts.is_empty();
        match self
            .masks
            .remove(&delivery)
            .or(needs_none.then(Masks::default))
        {
            Some(masks) => self.send_all(machine, masks.deal(wiring, self.batch, delivery, key)),
            None => drop(self.keys.insert(delivery, Secret::from_slice(key))),
        }
    }

    /// Gives a decoder new evidence, and acts on what follows.
    fn decode(
        &mut self,
        machine: &Machine<F>,
        index: DecoderId,
        evidence: impl FnOnce(&mut Decoding<F>, &Decoder),
    ) {
        let wiring = machine.plan.wiring();
        let decoder = &wiring.decoders[index];
        let decoding = self
            .decodings
            .entry(index)
            .or_insert_with(|| Decoding::new(decoder));
        evidence(decoding, decoder);
        for lane in decoding.take_altered() {
            let route = wiring.route(ChannelId(decoder.inputs[lane].channel));
            self.events.push_back(Event::Rejected {
                route,
                fault: Fault::Altered,
            });
        }
        if let Some((points, messages)) = decoding.take_basis(decoder) {
            let columns = wiring.columns(wiring.casts[decoder.cast].delivery, self.batch);
            let inputs: Vec<&[F]> = messages.iter().map(|message| &message[..columns]).collect();
            self.deal_on(machine, decoder, &points, &inputs);
        }
    }

    /// Goes from k values of the row straight to all that is wanted of it, in one pass.
    fn deal_on(&mut self, machine: &Machine<F>, decoder: &Decoder, points: &[F], inputs: &[&[F]]) {
        let wiring = machine.plan.wiring();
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
        match decoder.receipt {
            Some(receipt) => self.keep_computed(machine, receipt, key_len, compute),
            None => compute(&mut []),
        }
        for (value, channels) in values.into_iter().zip(decoder.deals.values()) {
            self.send(machine, channels, &Arc::new(value));
        }
    }

    /// Takes a delivery's key, or one of its two terms, which `compute` writes as `length` symbols.
    fn keep_computed(
        &mut self,
        machine: &Machine<F>,
        index: ReceiptId,
        length: usize,
        compute: impl FnOnce(&mut [F]),
    ) {
        let wiring = machine.plan.wiring();
        let receipt = &wiring.receipts[index];
        let range = wiring.range(receipt.delivery, self.batch);
        let is_final = range.len() == length
            && receipt.terms == 1
            && receipt.handovers.is_empty()
            && receipt.dealt_again.is_empty();
        if let (Sink::Material { group, source }, true) = (receipt.sink, is_final) {
            // A piece that needs nothing more is decoded straight into its place in the key.
            return self.assemble(machine, group, |assembly| {
                compute(assembly.place(source, range))
            });
        }
        let mut key = Secret::zeroed(length);
        compute(&mut key);
        key.truncate(range.len());
        self.keep(machine, index, key);
    }

    /// Takes a delivery's key, or one of its two terms.
    fn keep(&mut self, machine: &Machine<F>, index: ReceiptId, mut key: Secret<F>) {
        let wiring = machine.plan.wiring();
        let receipt = &wiring.receipts[index];
        if receipt.terms > 1 {
            match self.halves.remove(&index) {
                Some(half) => add_to(&mut key, &half),
                None => return drop(self.halves.insert(index, key)),
            }
        }
        if !receipt.handovers.is_empty() {
            self.send(
                machine,
                &receipt.handovers,
                &Arc::new(Secret::from_slice(&key)),
            );
        }
        for &delivery in &receipt.dealt_again {
            self.deal_again(machine, delivery, &key);
        }
        match receipt.sink {
            Sink::Detector { detector } => {
                let detector = &wiring.detectors[detector];
                self.assemble(machine, detector.group, |assembly| {
                    assembly.expect(detector.source, key)
                });
            }
            Sink::Material { group, source } => {
                let start = wiring.range(receipt.delivery, self.batch).start;
                self.assemble(machine, group, |assembly| assembly.put(source, start, key));
            }
            Sink::Tags { decoder } => {
                self.decode(machine, decoder, |decoding, _| decoding.receive_tags(key))
            }
            Sink::Spare => {}
        }
    }

    /// Lets `add` put one piece of the group's key in place.
    pub(super) fn assemble(
        &mut self,
        machine: &Machine<F>,
        group: usize,
        add: impl FnOnce(&mut Assembly<F>),
    ) {
        let (Machine { plan, node, mixer }, batch) = (machine, self.batch);
        let assembly = self.assemblies.entry(group).or_insert_with(|| {
            let (job, wiring) = (plan.job(), plan.wiring());
            let deliveries = wiring.stations[node]
                .pieces
                .get(&group)
                .into_iter()
                .flatten();
            let pieces = deliveries
                .filter(|&&delivery| !wiring.range(delivery, batch).is_empty())
                .count();
            Assembly::new(
                job.sources().len(),
                job.owed_len(batch.symbols()),
                pieces + usize::from(job.sources().contains(node)),
            )
        });
        add(assembly);
        self.events
            .extend(assembly.count().map(|materials| match materials {
                Ok(materials) => Event::Output {
                    group,
                    symbols: mixer.mix(materials, batch),
                },
                Err(Altered) => Event::Alarm { group },
            }));
    }
}
