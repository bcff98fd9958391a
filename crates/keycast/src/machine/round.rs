//! One batch at one node.

use std::{collections::BTreeSet, fmt, sync::OnceLock};

use keycast_gf::{Gf128, Secret, Symbol};
use keycast_graph::NodeId;

use super::{Dealt, Event, Fault, Machine, Message, dealer::Dealer, masks::Masks, work::Work};
use crate::{
    Batch, Error, Purpose, Randomness,
    limits::{MAX_BATCH_FOOTPRINT, MAX_BATCH_SYMBOLS},
    wiring::ChannelId,
};

/// One node's state in one batch. Feed it with [`Round::handle`] and drain it with [`Round::poll`].
///
/// It acts as soon as the evidence suffices, so messages may come in any order and a silent node
/// delays no one. It keeps at most one message for each channel, and wipes them all when dropped.
pub struct Round<F: Symbol = Gf128> {
    machine: Machine<F>,
    batch: Batch,
    must_deal: bool,
    /// How many channels carry anything in this batch. Only some callers ever ask.
    expected: OnceLock<usize>,
    heard: BTreeSet<ChannelId>,
    work: Work<F>,
}

impl<F: Symbol> Round<F> {
    pub(super) fn new(machine: Machine<F>, batch: Batch) -> Self {
        Self {
            must_deal: machine.plan.deals(machine.node),
            expected: OnceLock::new(),
            machine,
            batch,
            heard: BTreeSet::new(),
            work: Work::new(batch),
        }
    }

    /// At a source: draws the batch's randomness and queues all that the source sends. At the other
    /// [dealers](crate::Plan::dealers), which take no `chosen`: draws the masks with which they will deal
    /// the key again.
    ///
    /// `chosen` is the batch's piece of the message or secret, and `None` for keys. The result is what
    /// a simulation compares the terminals' outputs with; a real source drops it.
    ///
    /// # Errors
    ///
    /// [`Error::Entropy`], in which case nothing is queued. [`Error::Misuse`] if this node is not a
    /// dealer, has dealt already, `chosen` does not fit the job and the batch, or the batch
    /// exceeds the [`limits`](crate::limits).
    pub fn deal(
        &mut self,
        randomness: &mut dyn Randomness<F>,
        chosen: Option<&[F]>,
    ) -> Result<Dealt<F>, Error> {
        let (plan, node) = (&self.machine.plan, self.machine.node);
        if !self.must_deal {
            return Err(Error::Misuse(
                "only a source or a trusted dealer deals, and only once in a round",
            ));
        }
        let source = plan
            .job()
            .sources()
            .iter()
            .position(|&source| source == node);
        if chosen.map(<[F]>::len)
            != (source.is_some() && plan.job().purpose() != Purpose::Key)
                .then_some(self.batch.symbols())
        {
            return Err(Error::Misuse(
                "a message or secret of the batch's length must be given exactly when the job has \
                 one",
            ));
        }
        if self.batch.symbols() > plan.blueprint().batch_symbols
            && (self.batch.symbols() > MAX_BATCH_SYMBOLS
                || plan.wiring().footprint(self.batch) > MAX_BATCH_FOOTPRINT)
        {
            return Err(Error::Misuse("the batch is longer than the limits allow"));
        }
        let Some(source) = source else {
            let drawn = self.draw_masks(randomness);
            randomness.end();
            return drawn.map_err(Error::Entropy);
        };
        let drawn = Dealer::deal(plan, node, self.batch, randomness, chosen);
        randomness.end();
        let (dealt, messages) = drawn.map_err(Error::Entropy)?;
        self.must_deal = false;
        self.work.send_all(&self.machine, messages);
        for (group, _) in plan
            .job()
            .groups()
            .iter()
            .enumerate()
            .filter(|(_, group)| group.members().contains(&node))
        {
            if let Some(material) = dealt.owed(group, node) {
                self.work.assemble(&self.machine, group, |assembly| {
                    assembly.put(source, 0, Secret::from_slice(material))
                });
            }
        }
        Ok(dealt)
    }

    fn draw_masks(&mut self, randomness: &mut dyn Randomness<F>) -> std::io::Result<Dealt<F>> {
        let (wiring, node) = (self.machine.plan.wiring(), self.machine.node);
        randomness.begin(node, self.batch)?;
        let mut drawn = Vec::new();
        for &delivery in &wiring.stations[&node].masked {
            drawn.push((
                delivery,
                Masks::draw(wiring, self.batch, randomness, delivery)?,
            ));
        }
        self.must_deal = false;
        for (delivery, masks) in drawn {
            self.work.take_masks(&self.machine, delivery, masks);
        }
        Ok(Dealt::nothing())
    }

    /// Takes a message from the neighbour `from`. Whatever it holds, it costs at most its own lane.
    pub fn handle(&mut self, from: NodeId, message: Message<F>) {
        let (plan, node) = (&self.machine.plan, self.machine.node);
        let wiring = plan.wiring();
        let length = plan.message_len(message.channel, self.batch);
        let is_due = message.batch == self.batch.index() && length > 0;
        let fault = match wiring.channels.get(message.channel) {
            Some(channel) if is_due && (channel.from, channel.to) == (from, node) => {
                if !self.heard.insert(ChannelId(message.channel)) {
                    Fault::Repeated
                } else if message.symbols.len() != length {
                    Fault::Malformed
                } else {
                    return self.work.accept(&self.machine, message);
                }
            }
            _ => Fault::Unexpected,
        };
        self.work.events.push_back(Event::Rejected {
            route: vec![from, node],
            fault,
        });
    }

    /// The next thing to do, if any.
    pub fn poll(&mut self) -> Option<Event<F>> {
        self.work.events.pop_front()
    }

    /// Whether every channel has had its message and every event has been taken. A silent neighbour
    /// keeps this false for ever, though the node's work may long be done.
    pub fn is_finished(&self) -> bool {
        let expected = *self.expected.get_or_init(|| {
            let wiring = self.machine.plan.wiring();
            let station = wiring.stations.get(&self.machine.node);
            let incoming = station.into_iter().flat_map(|station| &station.incoming);
            incoming
                .filter(|&&channel| wiring.message_len(channel, self.batch) > 0)
                .count()
        });
        !self.must_deal && self.heard.len() == expected && self.work.events.is_empty()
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
