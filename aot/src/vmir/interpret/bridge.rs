//! The op bridge: build actions as `Set` and `End` on a checked tree of nodes.

use super::datum::Datum;
use super::host::{Host, unavailable};
use super::registers::within;
use crate::vmir::shape::{
    ChildStep, Constructor, Descent, Fallback, Holder, Kind, OwnDefault, Product, ScalarKind,
    Shape, TypeId,
};
use crate::vmir::verify::asks_leaf_if_missing;
use std::collections::BTreeMap;
use vmir_runtime::__v1::{self as rt, Read};
use vmir_runtime::Value;

pub(super) enum Op {
    Set(Content),
    End,
}

pub(super) enum Content {
    Stage,
    Default,
    /// The default of the field itself, which `End` gives it.
    Nothing,
    Imm(Datum),
}

#[derive(Default)]
pub(super) enum Node {
    #[default]
    Unset,
    Open(Draft),
    Whole(Datum),
}

#[derive(Default)]
pub(super) struct Draft {
    children: BTreeMap<ChildStep, Node>,
    pub(super) items: Vec<Datum>,
    entries: BTreeMap<Sorted, Datum>,
    /// Where the key of the entry in hand stands in the input.
    pub(super) key_at: usize,
}

struct Sorted(Datum);

impl Ord for Sorted {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.compare(&other.0)
    }
}

impl PartialOrd for Sorted {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Sorted {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Sorted {}

impl Node {
    /// The draft; a node that is not open starts afresh.
    pub(super) fn open(&mut self) -> &mut Draft {
        loop {
            match self {
                Self::Open(draft) => return draft,
                _ => *self = Self::Open(Draft::default()),
            }
        }
    }

    /// The node at a path, opening those on the way.
    pub(super) fn at(&mut self, path: &[Descent]) -> &mut Self {
        path.iter().fold(self, |node, descent| {
            let children = &mut node.open().children;
            if let ChildStep::Variant(_) = descent.step {
                children.retain(|&step, _| step == descent.step);
            }
            children.entry(descent.step).or_default()
        })
    }

    /// The node at a path, as it is. Fails if one on the way is whole.
    pub(super) fn look(&self, path: &[Descent]) -> Option<&Self> {
        path.iter().try_fold(self, |node, descent| match node {
            Self::Unset => Some(node),
            Self::Open(draft) => Some(draft.children.get(&descent.step).unwrap_or(&Self::Unset)),
            Self::Whole(_) => None,
        })
    }
}

/// Applies operations. Errors point at `at`.
pub(super) struct Bridge<'a, H, S> {
    pub(super) shape: &'a Shape,
    pub(super) host: &'a H,
    pub(super) source: &'a mut S,
    pub(super) at: usize,
}

impl<'de, H: Host, S: Read<'de>> Bridge<'_, H, S> {
    pub(super) fn apply(
        &mut self,
        op: Op,
        node: &mut Node,
        ty: TypeId,
        deferred: bool,
    ) -> rt::Step<()> {
        match op {
            Op::Set(Content::Stage) => {
                if !deferred {
                    *node = Node::Unset;
                }
                node.at(&self.shape.through_options(ty).0).open();
            }
            Op::Set(Content::Default) => *node = Node::Whole(self.default(ty)?),
            Op::Set(Content::Nothing) => *node = Node::Unset,
            Op::Set(Content::Imm(value)) => *node = Node::Whole(value),
            Op::End if deferred => {}
            Op::End => *node = Node::Whole(self.finish(std::mem::take(node), ty)?),
        }
        Ok(())
    }

    /// What leaving the child that `descent` leads to does to its parent, of type `ty`.
    pub(super) fn leave(
        &mut self,
        parent: &mut Node,
        ty: TypeId,
        descent: Descent,
        constant_key: Option<Datum>,
    ) -> rt::Step<()> {
        let draft = parent.open();
        let mut take = |step: ChildStep| draft.children.remove(&step).unwrap_or_default();
        match (descent.step, &self.shape[ty].kind) {
            (ChildStep::Payload, _) => match take(ChildStep::Payload) {
                Node::Whole(payload) => {
                    *parent = Node::Whole(Datum::Option(Some(Box::new(payload))))
                }
                unfinished => drop(draft.children.insert(ChildStep::Payload, unfinished)),
            },
            (ChildStep::Item | ChildStep::Key(_), Kind::Map { key, .. }) => {
                let at = constant_key.as_ref().map(|_| self.at);
                let key = constant_key
                    .map_or_else(|| self.finish(take(ChildStep::ItemKey), key.ty), Ok)?;
                let value = self.finish(take(descent.step), descent.ty)?;
                if draft.entries.insert(Sorted(key), value).is_some() {
                    self.source
                        .context()
                        .repeated_key(at.unwrap_or(draft.key_at))?;
                }
            }
            (ChildStep::Item, _) => {
                let item = self.finish(take(ChildStep::Item), descent.ty)?;
                draft.items.push(item);
            }
            _ => {}
        }
        Ok(())
    }

    /// Checks that a node is whole, and gives its value.
    pub(super) fn finish(&mut self, node: Node, ty: TypeId) -> rt::Step<Datum> {
        match node {
            Node::Whole(value) => Ok(value),
            Node::Open(draft) => self.assemble(draft, ty),
            Node::Unset => Err(self.source.context().missing(self.at)),
        }
    }

    fn assemble(&mut self, mut draft: Draft, ty: TypeId) -> rt::Step<Datum> {
        let shape = self.shape;
        let selected = draft.children.keys().next().copied();
        let mut child = |step: ChildStep, child_ty: TypeId| {
            let value = match (
                draft.children.remove(&step).unwrap_or_default(),
                shape.fallback(ty, step),
            ) {
                (Node::Unset, Fallback::Assemble) => self.assemble(Draft::default(), child_ty),
                (Node::Unset, fallback) if *fallback != Fallback::Missing => {
                    self.fallback(fallback, ty, step, child_ty)
                }
                (Node::Unset, _) if asks_leaf_if_missing(shape, ty, step) => {
                    let value = self.host.if_missing(&shape[child_ty]);
                    self.finish(value.map_or(Node::Unset, Node::Whole), child_ty)
                }
                (node, _) => self.finish(node, child_ty),
            };
            value.inspect_err(|_| within(self.source.context(), shape.label(ty, step)))
        };
        match &shape[ty].kind {
            Kind::Option(payload) => Ok(Datum::Option(Some(Box::new(child(
                ChildStep::Payload,
                payload.ty,
            )?)))),
            Kind::Product(product) => {
                let fields = product
                    .fields
                    .iter()
                    .enumerate()
                    .map(|(index, field)| child(ChildStep::Field(index), field.edge.ty));
                let fields = fields.collect::<rt::Step<Vec<Datum>>>()?;
                self.construct(product, ty, fields)
            }
            Kind::Enum(choice) => match selected {
                Some(ChildStep::Variant(index)) => Ok(Datum::Variant(
                    index,
                    Box::new(child(ChildStep::Variant(index), choice.variants[index].ty)?),
                )),
                _ => self.finish(Node::Unset, ty),
            },
            Kind::List(_, Holder::Array(Some(length))) if draft.items.len() != *length => Err(self
                .source
                .wrong_length(*length, draft.items.len(), self.at)),
            Kind::List(_, holder) => {
                if let Holder::Set { .. } = holder {
                    draft.items.sort_by(Datum::compare);
                    draft
                        .items
                        .dedup_by(|later, earlier| later.compare(earlier).is_eq());
                }
                Ok(Datum::List(draft.items))
            }
            Kind::Map { .. } => Ok(Datum::Map(
                draft
                    .entries
                    .into_iter()
                    .map(|(key, value)| (key.0, value))
                    .collect(),
            )),
            Kind::Scalar(_) | Kind::Foreign(_) => self.finish(Node::Unset, ty),
        }
    }

    fn construct(&mut self, product: &Product, ty: TypeId, fields: Vec<Datum>) -> rt::Step<Datum> {
        let (Constructor::From | Constructor::TryFrom, [stand_in]) =
            (&product.constructor, &fields[..])
        else {
            return Ok(Datum::Product(fields));
        };
        match self.host.convert(&self.shape[ty], stand_in) {
            Some(converted) => converted.map_err(|message| self.source.invalid(&message, self.at)),
            None => Err(unavailable(self.source.context(), &self.shape[ty].name)),
        }
    }

    /// The default of the field that `step` leads to from `parent`.
    fn fallback(
        &mut self,
        fallback: &Fallback,
        parent: TypeId,
        step: ChildStep,
        ty: TypeId,
    ) -> rt::Step<Datum> {
        match (fallback, &self.shape[ty].kind, step) {
            (
                Fallback::Call(_, Some(value)) | Fallback::Expression(_, Some(value)),
                Kind::Scalar(scalar),
                _,
            ) => Ok(Datum::Scalar(match *value {
                Value::Float(wide) if *scalar == ScalarKind::F32 => {
                    Value::Float(f64::from(wide as f32))
                }
                _ => value.clone(),
            })),
            (Fallback::Call(function, _), ..) => self.ask_host(ty, Some(&function.global)),
            (Fallback::Expression(code, _), ..) => self.ask_host(ty, Some(code)),
            (Fallback::Container, _, ChildStep::Field(index)) => {
                let whole = self
                    .shape
                    .product(parent)
                    .and_then(|product| product.default.as_ref())
                    .unwrap_or(&Fallback::Default);
                match self.fallback(whole, parent, ChildStep::Payload, parent)? {
                    Datum::Product(mut fields) if index < fields.len() => {
                        Ok(fields.swap_remove(index))
                    }
                    _ => self.ask_host(ty, None),
                }
            }
            _ => self.rust_default(ty),
        }
    }

    fn ask_host(&mut self, ty: TypeId, code: Option<&str>) -> rt::Step<Datum> {
        let ty = &self.shape[ty];
        self.host.default(ty, code).ok_or_else(|| {
            unavailable(
                self.source.context(),
                code.unwrap_or(&format!("{}::default", ty.name)),
            )
        })
    }

    /// `build-default`: a product without `Default` gets that of each field.
    fn default(&mut self, ty: TypeId) -> rt::Step<Datum> {
        let shape = self.shape;
        let Some(product) = shape
            .product(ty)
            .filter(|_| shape[ty].default == OwnDefault::No)
        else {
            return self.rust_default(ty);
        };
        let mut draft = Draft::default();
        for (index, field) in product
            .fields
            .iter()
            .enumerate()
            .filter(|&(index, _)| !shape.has_own_default(ty, ChildStep::Field(index)))
        {
            draft.children.insert(
                ChildStep::Field(index),
                Node::Whole(self.default(field.edge.ty)?),
            );
        }
        self.assemble(draft, ty)
    }

    /// What `Default::default()` gives.
    fn rust_default(&mut self, ty: TypeId) -> rt::Step<Datum> {
        self.rust_default_within(ty, 64)
    }

    /// A derived `Default` may recur without end, through a `Box`.
    fn rust_default_within(&mut self, ty: TypeId, depth: usize) -> rt::Step<Datum> {
        let Some(depth) = depth.checked_sub(1) else {
            return self.ask_host(ty, None);
        };
        let shape = self.shape;
        Ok(match (&shape[ty].kind, shape[ty].default) {
            (Kind::Scalar(scalar), _) => Datum::Scalar(match scalar {
                ScalarKind::Unit => Value::Null,
                ScalarKind::Bool => Value::Bool(false),
                ScalarKind::Char => Value::String("\0".to_owned()),
                ScalarKind::F32 | ScalarKind::F64 => Value::Float(0.0),
                ScalarKind::Bytes => Value::Bytes(Vec::new()),
                _ if scalar.is_text() => Value::String(String::new()),
                _ => Value::Uint(0),
            }),
            (Kind::Option(_), _) => Datum::Option(None),
            (Kind::List(..), _) => Datum::List(Vec::new()),
            (Kind::Map { .. }, _) => Datum::Map(Vec::new()),
            (Kind::Enum(choice), OwnDefault::Derived(index)) => Datum::Variant(
                index,
                Box::new(self.rust_default_within(choice.variants[index].ty, depth)?),
            ),
            (Kind::Product(product), default)
                if matches!(default, OwnDefault::Derived(_)) || !product.is_user_type() =>
            {
                Datum::Product(
                    product
                        .fields
                        .iter()
                        .map(|field| self.rust_default_within(field.edge.ty, depth))
                        .collect::<rt::Step<_>>()?,
                )
            }
            _ => self.ask_host(ty, None)?,
        })
    }
}
