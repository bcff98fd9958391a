//! Sparse Gaussian elimination. Rows that share no variable never meet, so blocks cost nothing.

use std::collections::HashMap;

use keycast::gf::Symbol;

/// A linear form: its variables in rising order, each with a coefficient that is not zero.
pub(super) type Row<F> = Vec<(u32, F)>;

/// A space of linear forms, which may extend another without copying it.
#[derive(Debug, Default)]
pub(super) struct Span<'a, F> {
    parent: Option<&'a Span<'a, F>>,
    /// By their first variable, whose coefficient is 1.
    basis: HashMap<u32, Row<F>>,
}

impl<'a, F: Symbol> Span<'a, F> {
    pub(super) fn extending(parent: Option<&'a Self>) -> Self {
        Self {
            parent,
            basis: HashMap::new(),
        }
    }

    /// Adds a form. If that makes the space larger, returns the first variable of what was new.
    pub(super) fn insert(&mut self, row: &[(u32, F)]) -> Option<u32> {
        let mut row = self.reduce(row);
        let &(first, factor) = row.first()?;
        if factor != F::ONE {
            let inverse = factor.invert().unwrap_or(F::ONE);
            row.iter_mut().for_each(|(_, weight)| *weight *= inverse);
        }
        self.basis.insert(first, row);
        Some(first)
    }

    /// Takes forms of this space off the row, until none starts with the row's first variable.
    pub(super) fn reduce(&self, row: &[(u32, F)]) -> Row<F> {
        let (mut row, mut spare) = (row.to_vec(), Vec::new());
        while let Some(&(first, factor)) = row.first()
            && let Some(pivot) = self.pivot(first)
        {
            subtract(&row[1..], &pivot[1..], factor, &mut spare);
            std::mem::swap(&mut row, &mut spare);
        }
        row
    }

    /// A basis, in no particular order.
    pub(super) fn rows(&self) -> impl Iterator<Item = &Row<F>> {
        std::iter::successors(Some(self), |span| span.parent).flat_map(|span| span.basis.values())
    }

    fn pivot(&self, variable: u32) -> Option<&Row<F>> {
        let inherited = || self.parent?.pivot(variable);
        self.basis.get(&variable).or_else(inherited)
    }
}

/// Sets `out` to `row − factor · other`.
fn subtract<F: Symbol>(row: &[(u32, F)], other: &[(u32, F)], factor: F, out: &mut Row<F>) {
    out.clear();
    let mut row = row.iter().copied().peekable();
    for &(variable, weight) in other {
        out.extend(std::iter::from_fn(|| row.next_if(|term| term.0 < variable)));
        let own = row.next_if(|term| term.0 == variable);
        let weight = own.map_or(F::ZERO, |term| term.1) - factor * weight;
        if !weight.is_zero_vartime() {
            out.push((variable, weight));
        }
    }
    out.extend(row);
}
