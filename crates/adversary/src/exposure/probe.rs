//! Finding each output of the machines as a linear form in their inputs.
//!
//! From a random base, one input is moved and the outputs that move with it are noted. Most draws
//! reach few outputs, so a first pass finds which, and draws that reach none in common are then
//! probed in the same runs. Last, the forms must predict a run on fresh randomness. That catches an
//! output that is not affine, and any mistake in sharing runs.
//!
//! A hash point is moved like any other input, to a second value. Its coefficient is then the
//! difference between the two runs, which a view can reveal only if it depends on the point.

use keycast::gf::Symbol;

use super::{
    rig::{Layout, Rig, Slot},
    span::Row,
};
use crate::{
    Error, Stage,
    coins::{Coins, Purse},
    workers::Workers,
};

/// In a smaller field a random change too often leaves an output as it was, so no runs are shared.
const LARGE_FIELD_BITS: f64 = 64.0;

/// A draw, and the outputs that depend on it.
struct Reach<'a> {
    slot: &'a Slot,
    outputs: Vec<u32>,
}

struct Probe<'a, F: Symbol> {
    rig: &'a Rig<'a, F>,
    base: Vec<F>,
    /// A second value for every input.
    moved: Vec<F>,
    /// The outputs at the base.
    origin: Vec<F>,
}

/// For each output, its form. Variables are the numbers of the inputs, in no particular order.
pub(super) fn forms<F: Symbol>(
    rig: &Rig<'_, F>,
    layout: &Layout,
    seed: u64,
    workers: Workers<'_>,
) -> Result<Vec<Row<F>>, Error> {
    let mut coins = Coins::new(Purse::Probe, seed, [0; 2]);
    let (mut base, mut moved, mut fresh) = (Vec::new(), Vec::new(), Vec::new());
    for slot in &layout.slots {
        for _ in slot.inputs.clone() {
            let (value, step): (F, F) = (coins.non_zero(), coins.non_zero());
            base.push(value);
            moved.push(value + step);
            let is_fixed = slot.is_hash_point();
            fresh.push(if is_fixed { value } else { coins.non_zero() });
        }
    }
    let origin = rig.run(&base)?;
    let probe = Probe {
        rig,
        base,
        moved,
        origin,
    };

    let reaches = workers.map(Stage::Tracing, &layout.slots, |slot| probe.reach(slot));
    let teams = teams(
        reaches.into_iter().collect::<Result<_, _>>()?,
        probe.origin.len(),
    );
    let runs: Vec<(&[Reach<'_>], usize)> = teams
        .iter()
        .flat_map(|team| (0..team[0].slot.inputs.len()).map(move |at| (&team[..], at)))
        .collect();
    let mut forms = vec![Row::new(); probe.origin.len()];
    for terms in workers.map(Stage::Probing, &runs, |&(team, at)| probe.terms(team, at)) {
        for (output, input, weight) in terms? {
            forms[output as usize].push((input, weight));
        }
    }
    probe.verify(&forms, &fresh)?;
    Ok(forms)
}

/// Sorts the draws into teams whose members reach no output in common, each with its longest first.
fn teams(mut reaches: Vec<Reach<'_>>, outputs: usize) -> Vec<Vec<Reach<'_>>> {
    reaches.sort_by_key(|reach| std::cmp::Reverse(reach.slot.inputs.len()));
    let mut teams: Vec<(Vec<Reach<'_>>, Vec<bool>)> = Vec::new();
    for reach in reaches {
        let is_free = |taken: &[bool]| reach.outputs.iter().all(|&output| !taken[output as usize]);
        let team = teams.iter().position(|(_, taken)| is_free(taken));
        let team = team.unwrap_or_else(|| {
            teams.push((Vec::new(), vec![false; outputs]));
            teams.len() - 1
        });
        let (members, taken) = &mut teams[team];
        for &output in &reach.outputs {
            taken[output as usize] = true;
        }
        members.push(reach);
    }
    teams.into_iter().map(|(members, _)| members).collect()
}

impl<F: Symbol> Probe<'_, F> {
    fn run_moving(&self, moving: impl Iterator<Item = usize>) -> Result<Vec<F>, Error> {
        let mut inputs = self.base.clone();
        moving.for_each(|input| inputs[input] = self.moved[input]);
        self.rig.run(&inputs)
    }

    fn reach<'s>(&self, slot: &'s Slot) -> Result<Reach<'s>, Error> {
        let mut outputs: Vec<u32> = Vec::new();
        let all = 0..self.origin.len() as u32;
        if F::LOG2_ORDER < LARGE_FIELD_BITS {
            outputs.extend(all);
        } else if !slot.inputs.is_empty() {
            let moved = self.run_moving(slot.inputs.clone())?;
            outputs.extend(all.filter(|&at| moved[at as usize] != self.origin[at as usize]));
        }
        Ok(Reach { slot, outputs })
    }

    /// Moves the input at this position in each of the team's draws. Returns output, input and weight.
    fn terms(&self, team: &[Reach<'_>], at: usize) -> Result<Vec<(u32, u32, F)>, Error> {
        let moving = team
            .iter()
            .map_while(|reach| Some((reach, reach.slot.inputs.clone().nth(at)?)));
        let outputs = self.run_moving(moving.clone().map(|(_, input)| input))?;
        let mut terms = Vec::new();
        for (reach, input) in moving {
            let step = self.moved[input] - self.base[input];
            let scale = step.invert().unwrap_or(F::ONE);
            for &output in &reach.outputs {
                let change = outputs[output as usize] - self.origin[output as usize];
                if !change.is_zero_vartime() {
                    terms.push((output, input as u32, change * scale));
                }
            }
        }
        Ok(terms)
    }

    fn verify(&self, forms: &[Row<F>], inputs: &[F]) -> Result<(), Error> {
        let change = |&(input, weight): &(u32, F)| {
            weight * (inputs[input as usize] - self.base[input as usize])
        };
        let predicted = forms
            .iter()
            .zip(&self.origin)
            .map(|(form, &origin)| origin + form.iter().map(change).sum::<F>());
        let holds = predicted.eq(self.rig.run(inputs)?);
        holds.then_some(()).ok_or(Error::NotAffine)
    }
}
