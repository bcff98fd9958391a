//! What every reader fills in, so that names, limits, directions, rates and warnings work alike in all.
//!
//! A file may mention a node before declaring it, and say last of all whether it is directed, so
//! the network is built only at the end. Limits are checked on the way.

mod capacities;
mod finish;
mod measures;
pub(super) mod words;

use std::collections::HashMap;

use super::columns::{Columns, Role};
use super::fibre::FibreModel;
use super::fields::Fields;
use super::hints::Hints;
use super::meaning::names::{Field, Meaning, Rank};
use super::meaning::units::Unit;
use super::meaning::values::{Says, hides};
use super::number;
use super::report::{Fault, WarningKind, Warnings, line_at, quote};
use super::schema::{Column, MAX_PATH_BYTES, Schema};
use crate::limits::{MAX_LINKS, MAX_NODES};
use crate::spelling::tidy;
use crate::{BuildError, NodeId, RateUnit};
use measures::{Cells, Measures, Survey};

/// What the caller has settled, whatever the format.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) directed: Option<bool>,
    pub(super) columns: Columns,
    pub(super) unit: Option<RateUnit>,
    pub(super) fibre: Option<FibreModel>,
}

struct Node {
    id: String,
    /// How the file last spelt the id, if not as `id`.
    spelling: Option<String>,
    label: Option<String>,
    position: Option<(f64, f64)>,
    /// Where it is declared, or else first mentioned.
    at: usize,
    declared: bool,
}

impl Node {
    fn shown(&self) -> String {
        quote(self.label.as_ref().unwrap_or(&self.id))
    }
}

/// What a link's attributes come to. The default is that of a link without any.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    /// A place in `Draft::measures`, since millions of links may have none or share them.
    measures: u32,
    /// Whether it is out of service.
    idle: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) at: usize,
    pub(super) ends: [NodeId; 2],
    pub(super) facts: Facts,
    /// `None` if it follows the file's default.
    pub(super) directed: Option<bool>,
}

pub(super) struct Draft<'t> {
    text: &'t str,
    settings: &'t Settings,
    nodes: Vec<Node>,
    by_id: HashMap<String, NodeId>,
    links: Vec<Link>,
    /// The first is empty.
    measures: Vec<Measures>,
    survey: Survey,
    /// The direction of links that do not state their own.
    pub(super) directed: bool,
    /// Whether the file announces parallel links.
    pub(super) multigraph: bool,
    /// Whether a link to a node that is never declared is an error.
    pub(super) needs_declarations: bool,
    /// Whether only the first of repeated links counts, with the last rate given.
    pub(super) merges_repeats: bool,
    pub(super) schema: Schema,
    pub(super) hints: Hints,
    pub(super) warnings: Warnings<'t>,
}

impl<'t> Draft<'t> {
    pub(super) fn new(text: &'t str, settings: &'t Settings) -> Self {
        Self {
            text,
            settings,
            nodes: Vec::new(),
            by_id: HashMap::new(),
            links: Vec::new(),
            measures: vec![Measures::default()],
            survey: Survey::default(),
            directed: false,
            multigraph: false,
            needs_declarations: false,
            merges_repeats: false,
            schema: Schema::new(settings.columns.clone()),
            hints: Hints::default(),
            warnings: Warnings::new(text),
        }
    }

    pub(super) fn settings(&self) -> &'t Settings {
        self.settings
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn id(&self, node: NodeId) -> &str {
        &self.nodes[node.index()].id
    }

    pub(super) fn find(&self, id: &str) -> Option<NodeId> {
        self.by_id.get(&*tidy(id)).copied()
    }

    /// Each node's id, with where it first appears.
    pub(super) fn ids(&self) -> impl Iterator<Item = (usize, &str)> {
        self.nodes.iter().map(|node| (node.at, node.id.as_str()))
    }

    /// The node with this id, added if it is new.
    pub(super) fn mention(&mut self, at: usize, written: &str) -> Result<NodeId, Fault> {
        let id = tidy(written);
        let spelling = (id != written).then(|| written.to_owned());
        if let Some(&known) = self.by_id.get(&*id) {
            let node = &mut self.nodes[known.index()];
            if node.spelling != spelling {
                self.warnings.add(WarningKind::SimilarNames, at, || {
                    format!(
                        "{} is written in two ways that differ only by spacing or Unicode form; \
                         they count as one node",
                        quote(&id)
                    )
                });
                node.spelling = spelling;
            }
            return Ok(known);
        }
        check_name(at, &id)?;
        if self.nodes.len() == MAX_NODES {
            return Err(Fault::refused(at, &BuildError::TooManyNodes));
        }
        let node = NodeId::new(self.nodes.len());
        self.by_id.insert(id.to_string(), node);
        self.nodes.push(Node {
            id: id.into_owned(),
            spelling,
            label: None,
            position: None,
            at,
            declared: false,
        });
        Ok(node)
    }

    /// Declares a node, which can be done only once.
    pub(super) fn declare(&mut self, at: usize, id: &str) -> Result<NodeId, Fault> {
        let declared = self.mention(at, id)?;
        let node = &mut self.nodes[declared.index()];
        if node.declared {
            let first = line_at(self.text.as_bytes(), node.at);
            return Err(Fault::malformed(
                at,
                format!("the node id {} is already used on line {first}", quote(id)),
            ));
        }
        (node.declared, node.at) = (true, at);
        Ok(declared)
    }

    /// Gives a node the label and position that `fields` holds, if any.
    pub(super) fn describe(
        &mut self,
        at: usize,
        node: NodeId,
        fields: &Fields,
    ) -> Result<(), Fault> {
        let node = &mut self.nodes[node.index()];
        if let Some(label) = fields.label() {
            check_name(at, label)?;
            node.label = Some(label.to_owned());
        }
        if let Some((x, y)) = fields.coordinates() {
            node.position = number::coordinate(x).zip(number::coordinate(y));
            if node.position.is_none() {
                self.warnings.add(WarningKind::Position, at, || {
                    format!(
                        "the coordinates {} and {} are not both numbers, and are ignored",
                        quote(x),
                        quote(y)
                    )
                });
            }
        }
        for (column, text) in fields.cells() {
            let hidden = column.field() == Field::Style && hides(&column.local, text);
            if hidden || words::works(column, text) == Some(false) {
                self.warnings.add(WarningKind::Status, at, || {
                    format!(
                        "the node {} is marked {}, but counts like any other; if it is not in \
                         service, remove it, or security is overstated",
                        node.shown(),
                        quote(&format!("{}={text}", column.name))
                    )
                });
            }
        }
        Ok(())
    }

    pub(super) fn link(&mut self, link: Link) -> Result<(), Fault> {
        self.check_room(link.at, 1)?;
        self.links.push(link);
        Ok(())
    }

    /// Reads a link's attributes, other than its ends. None of the `cells` is blank. A link is
    /// `turned` if its ends were swapped because a cell says that it runs backward.
    pub(super) fn facts(&mut self, at: usize, cells: &Cells<'_>, turned: bool) -> Facts {
        // A link that is down often has a rate of 0 or none, which is then no fault.
        if cells
            .iter()
            .any(|&(column, text)| words::works(column, text) == Some(false))
        {
            return Facts {
                measures: 0,
                idle: true,
            };
        }
        for &cell in cells {
            words::review(at, cell, turned, &mut self.hints, &mut self.warnings);
        }
        let measures = self.survey.read(at, cells, &mut self.warnings);
        if measures == Measures::default() {
            return Facts::default();
        }
        self.measures.push(measures);
        Facts {
            measures: self.measures.len() as u32 - 1,
            idle: false,
        }
    }

    /// Notes that a header promises rates, so that a column left empty is not passed over.
    pub(super) fn expect_rates(&mut self, at: usize, column: &Column) {
        if let Field::Rate(rank) = column.field()
            && rank < Rank::Guess
        {
            self.survey.consider(at, column, rank);
        }
    }

    /// Notes the unit of every rate that has none of its own.
    pub(super) fn state_unit(&mut self, unit: Option<Unit>) {
        self.survey.unit = self.survey.unit.or(unit.filter(|unit| unit.is_rate()));
    }

    /// Takes what it can from an attribute of the map as a whole.
    pub(super) fn setting(&mut self, at: usize, name: &str, value: &str) {
        if name.len() > MAX_PATH_BYTES {
            return;
        }
        let column = Column::new(name, Meaning::on_link(name));
        match (column.field(), words::direction(&column, value)) {
            (_, Some((arrow, _))) => self.hints.note(at, Says::Way(arrow)),
            (Field::Unit { general: true }, _) => self.state_unit(Unit::parse(value)),
            // A map's description may well mention plans without listing them.
            (Field::Remark | Field::Label | Field::Type | Field::Direction, _) => {
                let mut hints = Hints::default();
                hints.remark(at, value);
                self.hints.merge_ways(hints);
            }
            _ => {}
        }
    }

    /// Overrules the direction of every link so far.
    pub(super) fn make_two_way(&mut self) {
        self.links
            .iter_mut()
            .for_each(|link| link.directed = Some(false));
    }

    /// The ids at the two ends of the link that `fields` describes.
    pub(super) fn ends<'f>(&self, at: usize, fields: &'f Fields) -> Result<[&'f str; 2], Fault> {
        if let Some(ends) = fields.ends() {
            return Ok(ends);
        }
        self.schema.check(&[Role::From, Role::To])?;
        let end = fields.get(Field::Source).map_or("source", |_| "target");
        let message = format!(
            "this link has no {end}; if its ends go by other names, use --columns from=NAME,to=NAME"
        );
        Err(Fault::malformed(at, message))
    }

    /// Adds the link that `fields` describes, ends included. It is `directed` or not unless they say.
    pub(super) fn link_from(
        &mut self,
        at: usize,
        fields: &Fields,
        directed: Option<bool>,
    ) -> Result<(), Fault> {
        let [from, to] = self.ends(at, fields)?;
        let link = Link {
            at,
            ends: [self.mention(at, from)?, self.mention(at, to)?],
            facts: self.facts(at, &fields.cells(), false),
            directed: fields.directed(at)?.or(directed),
        };
        self.link(link)
    }

    /// Self-loops and merged repeats count too, since they cost as much to read.
    pub(super) fn check_room(&self, at: usize, links: usize) -> Result<(), Fault> {
        if links > MAX_LINKS - self.links.len() {
            return Err(Fault::refused(at, &BuildError::TooManyLinks));
        }
        Ok(())
    }
}

fn check_name(at: usize, name: &str) -> Result<(), Fault> {
    crate::builder::check_name(name).map_err(|error| Fault::refused(at, &error))
}
