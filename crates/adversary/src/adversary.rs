//! The medium that holds a strategy to the model.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fmt, mem,
    sync::Arc,
};

use keycast::{
    Batch, Draw, Envelope, Jamming, Medium, Message, Plan, Timing,
    gf::{Gf128, Secret, Symbol},
    graph::NodeId,
};

use crate::{
    Attack, Patch, Placement, Strategy, Turn, View, board::Board, challenge::Challenge,
    lanes::Lanes, order::Order, view::Sightings,
};

/// A strategy at a placement, as the [`Medium`] of a [`Run`](keycast::Run) or a
/// [`Simulation`](keycast::Simulation).
///
/// It keeps what it has seen of two batches, so a run of any length takes constant memory.
///
/// It can also be driven by hand, with only one node's traffic: call `begin` for each batch, `send`
/// each message, and `deliver` until nothing is left. Whatever does not fit the plan and the current
/// batch is delivered as it is.
pub struct Adversary<S = Attack, F: Symbol = Gf128> {
    strategy: S,
    board: Arc<Board>,
    /// There is none under rushing.
    order: Option<Arc<Order>>,
    jamming: Jamming,
    seed: u64,
    batch: Option<Batch>,
    challenge: Option<Challenge<F>>,
    now: Sightings<F>,
    before: Sightings<F>,
    /// By the receiver's turn, then by delay, then in the order sent.
    under_way: BTreeMap<(usize, u64, u64), Envelope<F>>,
    sent: u64,
    /// Decided on, and next to arrive.
    arriving: VecDeque<Envelope<F>>,
}

impl<S: Strategy<F>, F: Symbol> Adversary<S, F> {
    /// An adversary with the jamming and timing that the plan was made for, and the seed 0.
    pub fn new(plan: &Plan, placement: Placement, strategy: S) -> Self {
        let board = Arc::new(Board::new(Arc::new(Lanes::new(plan)), placement));
        Self::on(board, None, strategy).timing(plan.timing())
    }

    pub(crate) fn on(board: Arc<Board>, order: Option<Arc<Order>>, strategy: S) -> Self {
        Self {
            strategy,
            jamming: board.plan().job().threat().jamming,
            board,
            order,
            seed: 0,
            batch: None,
            challenge: None,
            now: Sightings::default(),
            before: Sightings::default(),
            under_way: BTreeMap::new(),
            sent: 0,
            arriving: VecDeque::new(),
        }
    }

    /// Sets the seed of the strategy's [coins](Turn::coins).
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets what jammers can do.
    #[must_use]
    pub fn jamming(self, jamming: Jamming) -> Self {
        Self { jamming, ..self }
    }

    /// Sets the timing. It is rushing in any case where the links that the plan uses form a cycle.
    #[must_use]
    pub fn timing(self, timing: Timing) -> Self {
        let order = (timing == Timing::Ordered).then(|| Order::new(&self.board));
        Self {
            order: order.flatten().map(Arc::new),
            ..self
        }
    }

    /// The current batch, if the plan has this message in it.
    fn batch_of(&self, envelope: &Envelope<F>) -> Option<Batch> {
        let (plan, message) = (self.board.plan(), &envelope.message);
        let channel = plan.channels().get(message.channel)?;
        self.batch.filter(|&batch| {
            (channel.from(), channel.to()) == (envelope.from, envelope.to)
                && message.batch == batch.index()
                && message.symbols.len() == plan.message_len(message.channel, batch)
                && !message.symbols.is_empty()
        })
    }

    /// Tells the strategy the two candidates of an experiment.
    pub(crate) fn challenged(self, challenge: Challenge<F>) -> Self {
        let challenge = Some(challenge);
        Self { challenge, ..self }
    }

    /// The strategy's guess, now that the batch is over and these routes were rejected.
    pub(crate) fn guess(mut self, rejected: BTreeSet<Vec<NodeId>>) -> Option<usize> {
        self.now.rejected = rejected;
        self.strategy.guess(&self.view(self.batch?, None))
    }

    fn view(&self, batch: Batch, writer: Option<NodeId>) -> View<'_, F> {
        View {
            board: &self.board,
            order: self.order.as_deref(),
            writer,
            now: &self.now,
            before: &self.before,
            challenge: self.challenge.as_ref(),
            seed: self.seed,
            batch,
        }
    }

    fn turn(&self, batch: Batch, channel: usize) -> Turn<'_, F> {
        let sender = self.board.plan().channels()[channel].from();
        Turn {
            view: self.view(batch, Some(sender)),
            channel,
            may_overwrite: self.board.placement.overwrites(sender, self.jamming),
        }
    }

    /// What arrives in place of an honest message, unless the strategy leaves it alone.
    fn tamper(&self, envelope: &Envelope<F>) -> Option<Vec<Message<F>>> {
        if !self.board.placement.writes(envelope.from) {
            return None;
        }
        let honest = &envelope.message;
        let turn = self.turn(self.batch_of(envelope)?, honest.channel);
        let mut patch = Patch::new();
        if turn.may_overwrite {
            if let Some(messages) = self.strategy.replace(&turn) {
                return Some(messages);
            }
            self.strategy.overwrite(&turn, &mut patch);
        }
        let mut symbols = Secret::<F>::zeroed(honest.symbols.len());
        self.strategy.offset(&turn, &mut symbols);
        if patch.is_empty() && symbols.iter().all(F::is_zero_vartime) {
            return None;
        }
        for (symbol, honest) in symbols.iter_mut().zip(honest.symbols.iter()) {
            *symbol += honest;
        }
        let message = |symbols| Message::new(honest.batch, honest.channel, symbols);
        Some(patch.apply(symbols).map(message).into_iter().collect())
    }
}

impl<S: Strategy<F>, F: Symbol> Medium<F> for Adversary<S, F> {
    fn begin(&mut self, batch: Batch) {
        self.batch = Some(batch);
        self.before = mem::take(&mut self.now);
        self.before.drawn.clear();
    }

    fn drew(&mut self, source: NodeId, draw: Draw, symbols: &[F]) {
        if self.board.placement.reads(source) {
            let symbols = Secret::from_slice(symbols);
            self.now.drawn.insert((source, draw), symbols);
        }
    }

    fn send(&mut self, envelope: Envelope<F>) {
        let Some(batch) = self.batch_of(&envelope) else {
            return self.arriving.push_back(envelope);
        };
        let channel = envelope.message.channel;
        if self.board.placement.reads(envelope.from) {
            let symbols = envelope.message.symbols.clone();
            self.now.sent.insert(channel, symbols);
        }
        let usual = self.board.delay(channel);
        // The paper has all lanes reach a node at once. Ours need an order, and get the worst.
        let (turn, delay) = match &self.order {
            Some(order) => (order.turn(envelope.to), usual),
            None => (0, self.strategy.delay(&self.turn(batch, channel), usual)),
        };
        self.sent += 1;
        self.under_way.insert((turn, delay, self.sent), envelope);
    }

    fn deliver(&mut self) -> Option<Envelope<F>> {
        while self.arriving.is_empty() {
            let (_, envelope) = self.under_way.pop_first()?;
            let Some(messages) = self.tamper(&envelope) else {
                self.arriving.push_back(envelope);
                break;
            };
            self.now.altered.insert(envelope.message.channel);
            let address = |message| Envelope::new(envelope.from, envelope.to, message);
            self.arriving.extend(messages.into_iter().map(address));
        }
        let envelope = self.arriving.pop_front()?;
        if self.batch_of(&envelope).is_some() {
            self.now.traffic.push(envelope.message.channel);
            if self.board.placement.reads(envelope.to) {
                let first = self.now.received.entry(envelope.message.channel);
                first.or_insert_with(|| envelope.message.symbols.clone());
            }
        }
        Some(envelope)
    }
}

impl<S, F: Symbol> fmt::Debug for Adversary<S, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adversary")
            .field("placement", &self.board.placement)
            .field("batch", &self.batch)
            .finish_non_exhaustive()
    }
}
