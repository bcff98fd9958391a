//! The real state machines as a black box: a vector of randomness in, all that anyone sees out.

use std::{collections::VecDeque, io, ops::Range};

use keycast::{
    Batch, Draw, Envelope, Medium, Plan, Purpose, Randomness, Simulation, Verdict, gf::Symbol,
    graph::NodeId,
};

use crate::Error;

/// Stands between the uniform symbols and the sources.
pub(super) type Wrapper<'a, F> =
    dyn for<'r> Fn(&'r mut dyn Randomness<F>) -> Box<dyn Randomness<F> + 'r> + Sync + 'a;

/// Inputs that are drawn together. The message or secret has no label.
pub(super) struct Slot {
    pub(super) draw: Option<Draw>,
    pub(super) inputs: Range<usize>,
}

impl Slot {
    pub(super) fn is_hash_point(&self) -> bool {
        self.draw.is_some_and(Draw::is_hash_point)
    }
}

/// Where everything is among the inputs and outputs. It is the same in every run.
#[derive(Default)]
pub(super) struct Layout {
    pub(super) slots: Vec<Slot>,
    /// The outputs that each node draws.
    pub(super) draws: Vec<(NodeId, Range<usize>)>,
    /// The outputs that are each channel's message.
    pub(super) messages: Vec<Range<usize>>,
    /// For each group, the outputs that are its key, or the message or secret.
    pub(super) secrets: Vec<Range<usize>>,
}

pub(super) struct Rig<'a, F: Symbol> {
    plan: &'a Plan,
    batch: Batch,
    simulation: Simulation<F>,
    wrapper: Option<&'a Wrapper<'a, F>>,
    /// The outputs start with the channels' messages: here is where each starts, and the last ends.
    starts: Vec<usize>,
}

/// Plays back the inputs, and then zeros.
struct Tape<'a, F> {
    inputs: &'a [F],
    slots: Vec<Slot>,
}

impl<F: Symbol> Tape<'_, F> {
    fn play(&mut self, draw: Option<Draw>, out: &mut [F]) {
        let start = self.slots.last().map_or(0, |slot| slot.inputs.end);
        let inputs = start..start + out.len();
        match self.inputs.get(inputs.clone()) {
            Some(symbols) => out.copy_from_slice(symbols),
            None => out.fill(F::ZERO),
        }
        self.slots.push(Slot { draw, inputs });
    }
}

impl<F: Symbol> Randomness<F> for Tape<'_, F> {
    fn begin(&mut self, _: NodeId, _: Batch) -> io::Result<()> {
        Ok(())
    }

    fn fill(&mut self, draw: Draw, out: &mut [F]) -> io::Result<()> {
        self.play(Some(draw), out);
        Ok(())
    }
}

/// Delivers faithfully, and copies everything into the outputs.
struct Tap<'a, F: Symbol> {
    starts: &'a [usize],
    outputs: Vec<F>,
    draws: Vec<(NodeId, Range<usize>)>,
    queue: VecDeque<Envelope<F>>,
}

impl<F: Symbol> Tap<'_, F> {
    fn append(&mut self, symbols: &[F]) -> Range<usize> {
        self.outputs.extend_from_slice(symbols);
        self.outputs.len() - symbols.len()..self.outputs.len()
    }
}

impl<F: Symbol> Medium<F> for Tap<'_, F> {
    fn drew(&mut self, source: NodeId, _: Draw, symbols: &[F]) {
        let outputs = self.append(symbols);
        self.draws.push((source, outputs));
    }

    fn send(&mut self, envelope: Envelope<F>) {
        let channel = envelope.message.channel;
        self.outputs[self.starts[channel]..self.starts[channel + 1]]
            .copy_from_slice(&envelope.message.symbols);
        self.queue.push_back(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope<F>> {
        self.queue.pop_front()
    }
}

impl<'a, F: Symbol> Rig<'a, F> {
    pub(super) fn new(
        plan: &'a Plan,
        batch: Batch,
        wrapper: Option<&'a Wrapper<'a, F>>,
    ) -> Result<Self, Error> {
        let mut starts = vec![0];
        for channel in 0..plan.channels().len() {
            starts.push(starts[channel] + plan.message_len(channel, batch));
        }
        Ok(Self {
            plan,
            batch,
            simulation: Simulation::new(plan)?,
            wrapper,
            starts,
        })
    }

    pub(super) fn layout(&self) -> Result<Layout, Error> {
        Ok(self.run_in_full(&[])?.1)
    }

    pub(super) fn run(&self, inputs: &[F]) -> Result<Vec<F>, Error> {
        Ok(self.run_in_full(inputs)?.0)
    }

    fn run_in_full(&self, inputs: &[F]) -> Result<(Vec<F>, Layout), Error> {
        let job = self.plan.job();
        let mut tape = Tape {
            inputs,
            slots: Vec::new(),
        };
        let mut tap = Tap {
            starts: &self.starts,
            outputs: vec![F::ZERO; self.starts[self.starts.len() - 1]],
            draws: Vec::new(),
            queue: VecDeque::new(),
        };
        let mut secrets = Vec::new();
        let chosen = (job.purpose() != Purpose::Key).then(|| {
            let mut chosen = vec![F::ZERO; self.batch.symbols()];
            tape.play(None, &mut chosen);
            secrets = vec![tap.append(&chosen); job.groups().len()];
            tap.draws.push((job.sources()[0], secrets[0].clone()));
            chosen
        });
        let mut run = |randomness: &mut dyn Randomness<F>| {
            let chosen = chosen.as_deref();
            self.simulation
                .run(self.batch, randomness, chosen, &mut tap)
        };
        let outcome = match self.wrapper {
            Some(wrap) => run(&mut *wrap(&mut tape))?,
            None => run(&mut tape)?,
        };
        for received in &outcome.received {
            let (Verdict::Correct, Some(key)) = (received.verdict, &received.symbols) else {
                return Err(Error::Undelivered);
            };
            // The key of a group is what its first member decoded.
            if received.group == secrets.len() {
                secrets.push(tap.append(key));
            }
        }
        let layout = Layout {
            slots: tape.slots,
            draws: tap.draws,
            messages: self
                .starts
                .windows(2)
                .map(|ends| ends[0]..ends[1])
                .collect(),
            secrets,
        };
        Ok((tap.outputs, layout))
    }
}
