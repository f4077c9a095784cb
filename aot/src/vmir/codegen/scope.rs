//! One output file in one direction: which functions it holds, and how it names things.

use super::frequency::MAX_PARTS_IN_LINE;
use super::names::{UniqueNames, snake_case, tokens};
use super::{Planned, Style};
use crate::diagnostic::Diagnostic;
use crate::vmir::program::Direction;
use crate::vmir::rust::{Definitions, OutputId};
use crate::vmir::shape::{ChildStep, DefId, Kind, Shape, Ty, TypeId};
use crate::vmir::unit::Codec;
use crate::vmir::verify::{Instance, InstanceId, Mode};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeSet, HashMap, VecDeque};

/// An instance of one of a unit's programs, in one of its two forms.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Function {
    pub(super) codec: usize,
    pub(super) instance: InstanceId,
    pub(super) is_stepwise: bool,
}

pub(super) struct Scope<'a> {
    pub(super) definitions: &'a Definitions,
    pub(super) planned: &'a Planned<'a>,
    pub(super) shape: &'a Shape,
    pub(super) output: OutputId,
    pub(super) style: Style,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) needs_serde: bool,
    /// The types that stepwise code builds in parts.
    pub(super) drafted: BTreeSet<TypeId>,
    /// The leaves that are flattened somewhere.
    pub(super) flattened: OnceCell<BTreeSet<TypeId>>,
    /// For each program, whether its stepwise code may call direct code.
    pub(super) hands_over: HashMap<usize, bool>,
    /// The functions that are a type's trait method, in whichever file.
    methods: HashMap<Function, DefId>,
    pending: VecDeque<Function>,
    /// The functions that this file has under a name of their own.
    helpers: HashMap<Function, Ident>,
    helper_names: UniqueNames,
    spellings: RefCell<HashMap<TypeId, TokenStream>>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        definitions: &'a Definitions,
        planned: &'a Planned<'a>,
        output: OutputId,
        style: Style,
    ) -> Self {
        let mut scope = Self {
            definitions,
            planned,
            shape: &planned.unit.shape,
            output,
            style,
            errors: Vec::new(),
            needs_serde: false,
            drafted: BTreeSet::new(),
            flattened: OnceCell::new(),
            hands_over: HashMap::new(),
            methods: HashMap::new(),
            pending: VecDeque::new(),
            helpers: HashMap::new(),
            helper_names: UniqueNames::default(),
            spellings: RefCell::default(),
        };
        for &(def, ty) in &scope.shape.roots {
            let Some(function) = planned.entry(ty) else {
                continue;
            };
            scope.methods.insert(function, def);
            match (definitions.output(def) == output, function.is_stepwise) {
                (true, true) => drop(scope.helper_name(function)),
                (true, false) => scope.pending.push_back(function),
                (false, _) => {}
            }
        }
        scope
    }

    pub(super) fn next_function(&mut self) -> Option<Function> {
        self.pending.pop_front()
    }

    pub(super) fn parts(&self, function: Function) -> (&'a Codec, &'a Instance) {
        let codec = &self.planned.unit.codecs[function.codec];
        (codec, &codec.bound.instances[function.instance.0])
    }

    pub(super) fn is_wide(&self, ty: TypeId) -> bool {
        match &self.shape[ty].kind {
            Kind::Product(product) => product.fields.len() > MAX_PARTS_IN_LINE,
            Kind::Enum(choice) => choice.variants.len() > MAX_PARTS_IN_LINE,
            _ => false,
        }
    }

    pub(super) fn is_frequent(&self, ty: TypeId) -> bool {
        self.planned.frequent.contains(&ty)
    }

    /// The type whose trait method a function is, in whichever file.
    pub(super) fn method_of(&self, function: Function) -> Option<DefId> {
        self.methods.get(&function).copied()
    }

    pub(super) fn is_decode(&self) -> bool {
        self.shape.direction == Direction::Decode
    }

    pub(super) fn spell(&self, ty: &Ty) -> TokenStream {
        tokens(&ty.spelled(self.definitions, self.output))
    }

    pub(super) fn ty(&self, ty: TypeId) -> TokenStream {
        self.spellings
            .borrow_mut()
            .entry(ty)
            .or_insert_with(|| self.spell(&self.shape[ty].rust))
            .clone()
    }

    /// The path to call a function by; one that is no trait method is added to this file.
    pub(super) fn callee(&mut self, function: Function) -> TokenStream {
        if self.method_of(function).is_none() {
            return self.helper(function);
        }
        let ty = self.ty(self.parts(function).1.ty);
        if self.is_decode() {
            quote!(<#ty as __rt::Decode>::decode)
        } else {
            quote!(<#ty as __rt::Encode>::encode)
        }
    }

    /// As [`Self::callee`], but never by a trait.
    pub(super) fn helper(&mut self, function: Function) -> TokenStream {
        let name = self.helper_name(function);
        let parameters = self
            .owner(function)
            .map(|def| self.definitions.generics(def).names)
            .unwrap_or_default();
        if parameters.is_empty() {
            return quote!(#name);
        }
        let parameters = parameters.iter().map(|parameter| tokens(parameter));
        quote!(#name::<_, #(#parameters),*>)
    }

    /// Adds the function to this file if it is not there yet.
    pub(super) fn helper_name(&mut self, function: Function) -> Ident {
        if let Some(known) = self.helpers.get(&function) {
            return known.clone();
        }
        let (_, instance) = self.parts(function);
        let verb = if instance.mode == Mode::Probe {
            "probe"
        } else {
            self.shape.direction.name()
        };
        let mut base = format!("{verb}_{}", snake_case(&self.shape[instance.ty].name));
        if let Some(variant) = self.sole_variant(instance) {
            base = format!("{base}_{}", snake_case(variant));
        }
        let name = self.helper_names.take(&base);
        self.helpers.insert(function, name.clone());
        self.pending.push_back(function);
        name
    }

    /// The name of the one variant that a procedure enters, if there is just one.
    pub(super) fn sole_variant(&self, instance: &Instance) -> Option<&'a str> {
        let mut entered = instance.states.iter().flatten().filter_map(|state| {
            let ChildStep::Variant(index) = state.descents.last()?.step else {
                return None;
            };
            Some((state.type_at(state.descents.len() - 1), index))
        });
        let first = entered.next()?;
        let Kind::Enum(choice) = &self.shape[first.0].kind else {
            return None;
        };
        entered
            .all(|other| other == first)
            .then(|| choice.variants[first.1].name.as_str())
    }

    /// The generic type whose parameters a function has.
    pub(super) fn owner(&self, function: Function) -> Option<DefId> {
        let (_, instance) = self.parts(function);
        self.shape[instance.ty]
            .rust
            .owner()
            .filter(|_| instance.mode != Mode::Probe)
            .or(self.method_of(function))
    }
}
