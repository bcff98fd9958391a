//! Why Theorem 1 does not apply to a job.

use keycast_graph::NodeId;

use super::{ladder::Ladder, lane_counts};
use crate::{
    Error, Scheme, WeakTerminal,
    planner::{Context, Task, rows::Mode},
};

/// A cycle in a directed map, as an error.
pub(in crate::planner) fn refuse_cycle(context: &Context<'_>, scheme: Scheme) -> Result<(), Error> {
    match keycast_graph::topological_order(context.network) {
        Err(cycle) if context.network.is_directed() => {
            let nodes = cycle.nodes().iter().chain(cycle.nodes().first());
            let names: Vec<String> = nodes
                .map(|&node| format!("{:?}", context.network.name(node)))
                .collect();
            Err(Error::Cyclic {
                scheme,
                reason: format!("the map has the cycle {}", names.join(" -> ")),
            })
        }
        _ => Ok(()),
    }
}

/// Why the theorem does not apply, if it does not.
pub(in crate::planner) fn explain(context: &Context<'_>) -> Result<(), Error> {
    refuse_cycle(context, Scheme::Full)?;
    let sound = |&lanes: &usize| {
        [false, true]
            .iter()
            .any(|&tags| Mode::new(context, lanes, tags).is_some())
    };
    let Some(lanes) = lane_counts(context).into_iter().find(sound) else {
        return Err(Error::Inapplicable {
            scheme: Scheme::Full,
            reason: "its rows would be too long".to_owned(),
        });
    };
    for task in context.separate_tasks() {
        let ladder = Ladder::new(context, task.source, lanes);
        let Some(terminal) = ladder.first_missing(context, &task) else {
            continue;
        };
        let name = context.network.name(terminal);
        if !context.network.is_directed() {
            let reason = format!(
                "the map is undirected, and however its links are directed, {name:?} does not get \
                 {lanes} parents that are each {lanes}-connected"
            );
            return Err(Error::Cyclic {
                scheme: Scheme::Full,
                reason,
            });
        }
        let weak =
            first_weak_ancestor(context, &task, &ladder, terminal).describe(context.network, lanes);
        let rushing = if lanes > context.sizing.paths_needed() {
            " with the dealers that a rushing liar can fool"
        } else {
            ""
        };
        return Err(Error::Inapplicable {
            scheme: Scheme::Full,
            reason: format!(
                "every node on the way to {name:?} needs {lanes} disjoint paths{rushing}, but \
                 {weak}"
            ),
        });
    }
    Ok(())
}

/// Goes back through nodes that cannot hold a row, to the one where the trouble starts.
fn first_weak_ancestor(
    context: &Context<'_>,
    task: &Task,
    ladder: &Ladder,
    terminal: NodeId,
) -> WeakTerminal {
    let (topology, view) = (
        &context.topologies[task.source],
        context.reach.view(task.source),
    );
    let reachable = keycast_graph::distances(view, topology.source);
    let unable =
        |node: &NodeId| ladder.rank[node.index()].is_none() && reachable[node.index()].is_some();
    let ancestors = std::iter::successors(Some(terminal), |&node| {
        topology
            .incoming(node)
            .iter()
            .map(|link| link.from)
            .find(unable)
    });
    let (source, terminal) = (topology.source, ancestors.last().unwrap_or(terminal));
    let cut = keycast_graph::min_cut(view, source, terminal)
        .nodes()
        .to_vec();
    WeakTerminal {
        source,
        terminal,
        connectivity: cut.len(),
        cut,
    }
}
