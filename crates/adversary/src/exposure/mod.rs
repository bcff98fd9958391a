//! What any set of nodes learns, exactly.

mod inference;
mod length;
mod probe;
mod rig;
mod span;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    ops::Range,
    sync::OnceLock,
};

use keycast::{
    Batch, Draw, Plan, Randomness,
    gf::{Gf128, Symbol},
    graph::NodeId,
    wiring::TagSupply,
};

pub(crate) use self::{inference::Inference, length::batch_symbols};
use self::{
    rig::{Layout, Rig, Wrapper},
    span::{Row, Span},
};
use crate::{
    Error,
    lanes::{Lane, hops},
    workers::Workers,
};

/// The longest batch that is probed. Time and memory grow with the square of the length.
pub(crate) const MAX_SYMBOLS: u64 = 4096;

/// Everything that each node sees in one batch, as linear forms in the sources' randomness.
///
/// The forms come from running the plan's real state machines, with the hash points fixed at random
/// non-zero values and nobody interfering. A leak of 0 proves secrecy at those points in a run
/// without forgeries. A positive leak is an upper bound, since it treats every hash point as known.
pub struct Exposure<F: Symbol = Gf128> {
    plan: Plan,
    /// The message on each channel.
    messages: Vec<Range<usize>>,
    /// What each node receives or draws.
    views: BTreeMap<NodeId, View<F>>,
    /// What each node sends, at which a jammer there can test guesses.
    sent: BTreeMap<NodeId, View<F>>,
    /// The form of every symbol that is sent, drawn or decoded. The ranges above are of these.
    forms: Vec<Row<F>>,
    secrets: Vec<Vec<Row<F>>>,
    /// Variables from here on are hash points, so that elimination comes to them last.
    first_point: u32,
    /// For each of those, its draw and its position there.
    points: Vec<(Draw, usize)>,
}

#[derive(Default)]
struct View<F: 'static> {
    outputs: Vec<Range<usize>>,
    span: OnceLock<Span<'static, F>>,
}

/// All that some nodes know between them.
pub(crate) struct Knowledge<'a, F: Symbol> {
    exposure: &'a Exposure<F>,
    nodes: Vec<NodeId>,
    span: Span<'a, F>,
}

impl<F: Symbol> Exposure<F> {
    /// Probes a batch of this many key symbols. The seed picks the hash points.
    ///
    /// # Errors
    ///
    /// [`Error::TooLong`] beyond 4,096 symbols, or [`Error::Run`] if the field is too small.
    /// [`Error::Undelivered`] and [`Error::NotAffine`] would be faults in the protocol.
    pub fn new(plan: &Plan, symbols: usize, seed: u64) -> Result<Self, Error> {
        Self::probe(plan, symbols, seed, None, Workers::QUIET)
    }

    /// The same, for sources that draw from a supply of your own, which `wrap` builds on a uniform
    /// one. It shows what a way of saving randomness would give away.
    ///
    /// # Errors
    ///
    /// Those of [`Exposure::new`], with [`Error::NotAffine`] if the supply is not affine.
    pub fn with_randomness(
        plan: &Plan,
        symbols: usize,
        seed: u64,
        wrap: impl for<'r> Fn(&'r mut dyn Randomness<F>) -> Box<dyn Randomness<F> + 'r> + Sync,
    ) -> Result<Self, Error> {
        Self::probe(plan, symbols, seed, Some(&wrap), Workers::QUIET)
    }

    /// How many symbols of the group's key these nodes learn, if they also have the keys of the
    /// `known` groups. For a message or shares it is the symbols of the message or secret.
    ///
    /// It is the key's length less the rank that the key adds to their view, so a key that is not
    /// uniform leaks to everyone.
    ///
    /// # Panics
    ///
    /// If the job has no such group.
    pub fn leak(&self, group: usize, nodes: &[NodeId], known: &[usize]) -> usize {
        let mut knowledge = self.knowledge(nodes, &[]);
        for form in known.iter().flat_map(|&other| &self.secrets[other]) {
            knowledge.span.insert(form);
        }
        knowledge.leak(group)
    }

    /// The [decoders](Plan::decoders) with a hash point on which these nodes' view depends, though it
    /// is not addressed to any of them. Lanes to those decoders could be forged.
    pub fn exposed_hash_points(&self, nodes: &[NodeId]) -> Vec<usize> {
        self.knowledge(nodes, &[]).exposed_hash_points()
    }

    pub(crate) fn probe(
        plan: &Plan,
        symbols: usize,
        seed: u64,
        wrapper: Option<&Wrapper<'_, F>>,
        workers: Workers<'_>,
    ) -> Result<Self, Error> {
        if symbols as u64 > MAX_SYMBOLS {
            return Err(Error::TooLong {
                symbols: symbols as u64,
                limit: MAX_SYMBOLS,
            });
        }
        let rig = Rig::new(plan, Batch::new(0, symbols), wrapper)?;
        let layout = rig.layout()?;
        let mut forms = probe::forms(&rig, &layout, seed, workers)?;
        let (first_point, points) = renumber(&mut forms, &layout);
        let secrets = layout.secrets.into_iter();
        let secrets = secrets.map(|outputs| forms[outputs].to_vec()).collect();
        let [mut views, mut sent] = [(); 2].map(|()| BTreeMap::<NodeId, View<F>>::new());
        for (node, outputs) in layout.draws {
            views.entry(node).or_default().outputs.push(outputs);
        }
        for (channel, outputs) in plan.channels().iter().zip(&layout.messages) {
            for (views, node) in [(&mut views, channel.to()), (&mut sent, channel.from())] {
                views.entry(node).or_default().outputs.push(outputs.clone());
            }
        }
        Ok(Self {
            plan: plan.clone(),
            forms,
            messages: layout.messages,
            views,
            sent,
            secrets,
            first_point,
            points,
        })
    }

    /// All that the `readers` receive, and all that the `jammers` send.
    pub(crate) fn knowledge(&self, readers: &[NodeId], jammers: &[NodeId]) -> Knowledge<'_, F> {
        let read = readers.iter().filter_map(|node| self.views.get(node));
        let tested = jammers.iter().filter_map(|node| self.sent.get(node));
        let mut views: Vec<&View<F>> = read.chain(tested).collect();
        // The largest view is reduced once and for all, and only the others are added to it.
        views.sort_by_key(|view| view.outputs.iter().map(Range::len).sum::<usize>());
        let mut span = Span::extending(views.pop().map(|view| view.span(&self.forms)));
        for view in views {
            for form in view.span(&self.forms).rows() {
                span.insert(form);
            }
        }
        Knowledge {
            exposure: self,
            nodes: [readers, jammers].concat(),
            span,
        }
    }
}

impl<F: Symbol> View<F> {
    fn span(&self, forms: &[Row<F>]) -> &Span<'static, F> {
        self.span.get_or_init(|| {
            let mut span = Span::extending(None);
            for form in self
                .outputs
                .iter()
                .flat_map(|outputs| &forms[outputs.clone()])
            {
                span.insert(form);
            }
            span
        })
    }
}

impl<F: Symbol> Knowledge<'_, F> {
    pub(crate) fn leak(&self, group: usize) -> usize {
        let mut with_key = Span::extending(Some(&self.span));
        let is_known = |form: &&Row<F>| {
            let new = with_key.insert(form);
            new.is_none_or(|first| first >= self.exposure.first_point)
        };
        self.exposure.secrets[group].iter().filter(is_known).count()
    }

    pub(crate) fn exposed_hash_points(&self) -> Vec<usize> {
        let Exposure {
            plan,
            first_point,
            points,
            ..
        } = self.exposure;
        // The combinations of the view that no mask hides.
        let bare = self.span.rows().filter(|form| form[0].0 >= *first_point);
        let is_ours = |node: NodeId| self.nodes.contains(&node);
        let foreign = bare.flatten().filter_map(|&(variable, _)| {
            match points[(variable - first_point) as usize] {
                (Draw::TagPoint(decoder), _) => {
                    (!is_ours(plan.decoders()[decoder].node())).then_some(decoder)
                }
                (Draw::VotePoints(decoder), position) => {
                    let index = position / plan.decoders()[decoder].inputs().len();
                    let mut hops = hops(plan, Lane { decoder, index });
                    (!hops.any(|hop| is_ours(plan.channels()[hop].to()))).then_some(decoder)
                }
                (Draw::DetectorPoint(index), _) => match plan.detectors()[index].supply() {
                    Some(TagSupply::Decoder(decoder))
                        if !is_ours(plan.detectors()[index].node()) =>
                    {
                        Some(decoder)
                    }
                    _ => None,
                },
                _ => None,
            }
        });
        foreign.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

/// Numbers the variables for elimination: rare ones first, which keeps the rows sparse, and hash
/// points last. Returns the first of those, and where each was drawn.
fn renumber<F>(forms: &mut [Row<F>], layout: &Layout) -> (u32, Vec<(Draw, usize)>) {
    let mut points = Vec::new();
    for slot in &layout.slots {
        let draw = slot.draw.filter(|draw| draw.is_hash_point());
        points.extend((0..slot.inputs.len()).map(|position| Some((draw?, position))));
    }
    let mut uses = vec![0_usize; points.len()];
    for &(input, _) in forms.iter().flatten() {
        uses[input as usize] += 1;
    }
    let mut inputs: Vec<usize> = (0..points.len()).collect();
    inputs.sort_by_key(|&input| (points[input].is_some(), uses[input]));
    let mut variables = vec![0; inputs.len()];
    for (variable, &input) in (0..).zip(&inputs) {
        variables[input] = variable;
    }
    for form in forms {
        form.iter_mut()
            .for_each(|term| term.0 = variables[term.0 as usize]);
        form.sort_unstable_by_key(|term| term.0);
    }
    let points: Vec<_> = inputs.iter().filter_map(|&input| points[input]).collect();
    ((inputs.len() - points.len()) as u32, points)
}

impl<F: Symbol> fmt::Debug for Exposure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exposure")
            .field("plan", &self.plan)
            .finish_non_exhaustive()
    }
}
