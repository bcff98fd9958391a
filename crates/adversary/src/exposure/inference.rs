//! Working out unseen messages from seen ones and a guess of the secret. The forms that this uses
//! follow from the public plan.

use keycast::gf::Symbol;

use super::{
    Exposure,
    span::{Row, Span},
};

/// Stands for the constant 1. It comes after every variable, so elimination leaves it for last.
const CONSTANT: u32 = u32::MAX;

/// Linear equations on the sources' randomness.
pub(crate) struct Inference<'a, F: Symbol> {
    exposure: &'a Exposure<F>,
    equations: Span<'static, F>,
}

impl<'a, F: Symbol> Inference<'a, F> {
    pub(crate) fn new(exposure: &'a Exposure<F>) -> Self {
        Self {
            exposure,
            equations: Span::extending(None),
        }
    }

    /// The forms of the message's symbols before its votes, which alone are free of hash points.
    fn payload(&self, channel: usize) -> &'a [Row<F>] {
        let forms = &self.exposure.forms[self.exposure.messages[channel].clone()];
        let votes = self.exposure.plan.channels()[channel].hash_symbols();
        &forms[..forms.len().saturating_sub(votes)]
    }

    /// Takes the channel to have carried these symbols, or zeros where they are too few.
    pub(crate) fn see(&mut self, channel: usize, symbols: &[F]) {
        self.learn(self.payload(channel), symbols);
    }

    /// Takes the group's key, or the message or secret, to be these symbols.
    pub(crate) fn suppose(&mut self, group: usize, symbols: &[F]) {
        self.learn(&self.exposure.secrets[group], symbols);
    }

    fn learn(&mut self, forms: &[Row<F>], values: &[F]) {
        for (at, form) in forms.iter().enumerate() {
            let value = values.get(at).filter(|value| !value.is_zero_vartime());
            let mut equation = form.clone();
            equation.extend(value.map(|&value| (CONSTANT, -value)));
            let equation = self.equations.reduce(&equation);
            // One that contradicts the others would make everything follow.
            if equation.first().is_some_and(|term| term.0 != CONSTANT) {
                self.equations.insert(&equation);
            }
        }
    }

    /// Whether the equations fix the first symbol of the channel's message.
    pub(crate) fn fixes(&self, channel: usize) -> bool {
        let is_fixed = |form: &Row<F>| {
            let rest = self.equations.reduce(form);
            rest.iter().all(|term| term.0 == CONSTANT)
        };
        self.payload(channel).first().is_some_and(is_fixed)
    }

    /// The channel's message without its votes, if all that the equations leave open is zero.
    pub(crate) fn solve(&self, channel: usize) -> Vec<F> {
        let value = |form: &Row<F>| {
            let mut rest = self.equations.reduce(form);
            loop {
                match rest[..] {
                    [] => return F::ZERO,
                    [(CONSTANT, value)] => return value,
                    _ => rest = self.equations.reduce(&rest[1..]),
                }
            }
        };
        self.payload(channel).iter().map(value).collect()
    }
}
