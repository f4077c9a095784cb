//! Writes one instance as a Rust function.

use super::bounds::{self, Needs};
use super::infer::{Instance, Role};
use super::ir::{Call, Code, Exit, Input, Local, Statement, number, variant};
use super::locals::{self, Locals, Step, tuple};
use super::types::Repr;
use crate::graph::{Cfg, Fusion, Layout};
use crate::machine::{self, Edge};
use crate::nolang::program::Program;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// An instance larger than this is kept out of its callers, whose frames it would swell.
const MAX_INLINED_SIZE: usize = 256;

/// All instances, with what is known of each.
pub struct Module<'a> {
    pub program: &'a Program,
    pub instances: Vec<Instance>,
    pub needs: Vec<Needs>,
    pub names: Vec<Ident>,
    pub fusion: Fusion,
}

/// What a call passes besides the state and the program's own arguments.
#[derive(Clone, Copy)]
enum Counter {
    /// How many `RECURSE`s lead to this frame.
    Depth,
    CalledAt,
    /// How many operands lie below this frame.
    Height,
    /// What the open calls weigh.
    Weight,
}

impl Counter {
    fn name(self) -> TokenStream {
        match self {
            Self::Depth => quote!(depth),
            Self::CalledAt => quote!(called_at),
            Self::Height => quote!(height),
            Self::Weight => quote!(weight),
        }
    }
}

impl Module<'_> {
    pub fn items(&self, id: usize) -> TokenStream {
        let name = &self.names[id];
        let copies =
            (1..=self.needs[id].inlined_copies).map(|copy| format_ident!("{name}_inlined_{copy}"));
        let ring: Vec<Ident> = std::iter::once(name.clone()).chain(copies).collect();
        let items = ring
            .iter()
            .zip(ring.iter().cycle().skip(1))
            .map(|(name, next)| self.item(id, name, next));
        let separator = quote!(#[inline(always)]);
        items
            .reduce(|all, copy| quote!(#all #separator #copy))
            .unwrap_or_default()
    }

    /// `itself` is what the instance's calls of itself go to.
    fn item(&self, id: usize, name: &Ident, itself: &Ident) -> TokenStream {
        let instance = &self.instances[id];
        let cfg = Cfg::new(
            instance
                .body
                .blocks
                .iter()
                .map(|block| block.successors())
                .collect(),
            0,
        );
        let layout = Layout::new(&cfg, self.fusion);
        let locals = Locals::new(&instance.body, instance.parameters.len(), &layout);
        let emitter = Emitter {
            module: self,
            id,
            name,
            itself,
            instance,
            needs: &self.needs[id],
            locals,
        };
        let blocks = (0..instance.body.blocks.len())
            .map(|block| emitter.block(block))
            .collect();
        let mut body = emitter.locals.declarations();
        body.extend(machine::emit_laid_out(blocks, &layout));
        match instance.role {
            Role::Function(index) => emitter.function(index, &body),
            Role::Entry | Role::Export(_) => emitter.root(&body),
        }
    }

    fn counters(&self, id: usize) -> impl Iterator<Item = Counter> + use<> {
        let (body, needs) = (&self.instances[id].body, &self.needs[id]);
        let taken = [
            (Counter::Depth, body.reads_depth),
            (
                Counter::CalledAt,
                body.reads_called_at || needs.checks_weight,
            ),
            (Counter::Height, needs.takes_height),
            (Counter::Weight, needs.takes_weight),
        ];
        taken
            .into_iter()
            .filter(|(_, is_taken)| *is_taken)
            .map(|(counter, _)| counter)
    }
}

struct Emitter<'a> {
    module: &'a Module<'a>,
    id: usize,
    name: &'a Ident,
    itself: &'a Ident,
    instance: &'a Instance,
    needs: &'a Needs,
    locals: Locals<'a>,
}

impl Emitter<'_> {
    fn is_root(&self) -> bool {
        !matches!(self.instance.role, Role::Function(_))
    }

    /// Whether a return gives memory back, by the rule of the runtime's `State::leave`.
    fn releases(&self) -> bool {
        self.needs.takes_state
            && self
                .instance
                .results
                .as_ref()
                .is_some_and(|results| results.len() == 1)
    }

    fn parameters(&self) -> impl Iterator<Item = TokenStream> {
        let repeats = self
            .instance
            .body
            .calls()
            .any(|(_, takes_frame)| !takes_frame);
        self.instance
            .parameters
            .iter()
            .enumerate()
            .map(move |(index, ty)| {
                let (name, repr) = (locals::name(Local(index)), ty.repr());
                let mutable = (repeats || repr == Repr::Value).then(|| quote!(mut));
                quote!(#mutable #name: #repr)
            })
    }

    fn root(&self, body: &TokenStream) -> TokenStream {
        let (summary, declared) = match self.instance.role {
            Role::Export(index) => (
                format!(" Calls function {index}."),
                self.module.program.functions()[index]
                    .parameters()
                    .collect(),
            ),
            _ => (" Runs the program's entry code.".to_owned(), Vec::new()),
        };
        let boxed = declared
            .into_iter()
            .enumerate()
            .filter(|(_, tag)| Repr::of(*tag) == Repr::Value);
        let checks = boxed.map(|(index, tag)| {
            let (name, tag) = (locals::name(Local(index)), variant(quote!(rt::Tag), tag));
            quote!(if !rt::fits(&#name, #tag) { return Err(fail(Fault::ArgumentMismatch, 0)); })
        });
        let state = self
            .needs
            .takes_state
            .then(|| quote!(let state = &mut rt::State::default();));
        let body = if self.instance.on_stacks {
            quote!(state.until_halt(|state| -> Result<(), Error> { #body }))
        } else {
            body.clone()
        };
        let (name, parameters, bytes) =
            (self.name, self.parameters(), number(self.needs.stack_bytes));
        quote! {
            #[doc = #summary]
            pub fn #name(#(#parameters),*) -> Result<Value, Error> {
                #(#checks)*
                rt::with_stack(#bytes, move || -> Result<Value, Error> { #state #body })
            }
        }
    }

    fn function(&self, index: usize, body: &TokenStream) -> TokenStream {
        let state = self
            .needs
            .takes_state
            .then(|| quote!(state: &mut rt::State));
        let changes = self.needs.takes_weight
            || self
                .instance
                .body
                .calls()
                .any(|(_, takes_frame)| !takes_frame);
        let mutable = changes.then(|| quote!(mut));
        let counters = self
            .module
            .counters(self.id)
            .map(Counter::name)
            .map(|name| quote!(#mutable #name: usize));
        let parameters = state.into_iter().chain(self.parameters()).chain(counters);
        let result = match &self.instance.results {
            _ if self.instance.on_stacks => quote!(()),
            Some(results) => tuple(
                results
                    .iter()
                    .map(|ty| ty.repr())
                    .map(|repr| quote!(#repr))
                    .collect(),
            ),
            None => quote!(::core::convert::Infallible),
        };
        let prologue = if self.instance.on_stacks {
            let arity = number(self.module.program.functions()[index].arity);
            Some(quote!(let frame = state.enter(#arity, called_at + 1)?;))
        } else {
            self.releases()
                .then(|| quote!(let charged = state.charged();))
        };
        let inlining =
            (self.instance.body.size() > MAX_INLINED_SIZE).then(|| quote!(#[inline(never)]));
        let name = self.name;
        quote!(#inlining fn #name(#(#parameters),*) -> Result<#result, Error> { #prologue #body })
    }

    fn code(&self, code: &Code, step: Step) -> TokenStream {
        (code.write)(&self.locals.read(&code.inputs, step))
    }

    fn block(&self, index: usize) -> machine::Block {
        let block = &self.instance.body.blocks[index];
        let statements = block.statements.iter().enumerate();
        let mut body: TokenStream = statements
            .map(|(step, statement)| self.statement(statement, (index, step)))
            .collect();
        let step = (index, block.statements.len());
        let (last, exit) = match block.exit.as_ref().expect("translation ends every block") {
            Exit::Goto(next) => (None, machine::Exit::Goto(*next)),
            Exit::If(condition, then, otherwise) => {
                let condition = self.code(condition, step);
                (
                    None,
                    machine::Exit::If {
                        condition,
                        then: Edge::to(*then),
                        otherwise: Edge::to(*otherwise),
                    },
                )
            }
            Exit::Match(value, arms) => {
                let arms = arms
                    .iter()
                    .map(|(pattern, block)| (pattern.clone(), Edge::to(*block)))
                    .collect();
                (
                    None,
                    machine::Exit::Match {
                        value: self.code(value, step),
                        arms,
                    },
                )
            }
            Exit::Repeat(call) => (Some(self.repeat(call, step)), machine::Exit::Goto(0)),
            Exit::Return(results) => (Some(self.leave(results, step)), machine::Exit::Stop),
            Exit::Diverge(call) => {
                let call = self.call(call, step);
                (Some(quote!(match #call {})), machine::Exit::Stop)
            }
            Exit::Stop(code) => (Some(self.code(code, step)), machine::Exit::Stop),
        };
        body.extend(last);
        machine::Block { body, exit }
    }

    fn statement(&self, statement: &Statement, step: Step) -> TokenStream {
        match statement {
            Statement::Let(local, code) => self.locals.set(&[*local], &self.code(code, step)),
            Statement::Do(code) => self.code(code, step),
            Statement::Assign(local, _) if !self.locals.is_read(*local) => TokenStream::new(),
            Statement::Assign(local, input) => self
                .locals
                .set(&[*local], &tuple(self.locals.read(&[*input], step))),
            &Statement::CheckHeight { height, at } if self.needs.may_overflow(height) => {
                let (height, at) = (self.height(height), number(at));
                quote!(rt::check_height(#height, #at)?;)
            }
            Statement::CheckWeight if self.needs.takes_weight => {
                let own = number(bounds::weight(self.module.program, self.instance));
                let check = self
                    .needs
                    .checks_weight
                    .then(|| quote!(rt::check_weight(weight, called_at)?;));
                quote!(weight += #own; #check)
            }
            Statement::CheckHeight { .. } | Statement::CheckWeight => TokenStream::new(),
            Statement::Call(call, results) if results.is_empty() => {
                let call = self.call(call, step);
                quote!(#call;)
            }
            Statement::Call(call, results) => self.locals.set(results, &self.call(call, step)),
        }
    }

    /// The height of the whole stack when this frame has that many operands in locals.
    fn height(&self, in_locals: usize) -> TokenStream {
        let count = number(in_locals);
        let below = match self.instance.on_stacks {
            true => quote!(state.height()),
            false if self.is_root() => return quote!(#count),
            false => Counter::Height.name(),
        };
        if in_locals == 0 {
            below
        } else {
            quote!(#below + #count)
        }
    }

    fn counter(&self, counter: Counter, call: &Call) -> TokenStream {
        match counter {
            Counter::Depth if call.limit.is_some() => quote!(depth + 1),
            Counter::Depth => quote!(0),
            Counter::CalledAt => number(call.at).into_token_stream(),
            Counter::Height => self.height(call.pending),
            Counter::Weight if self.is_root() => quote!(0),
            Counter::Weight => quote!(weight),
        }
    }

    fn call(&self, call: &Call, step: Step) -> TokenStream {
        let name = if call.callee.0 == self.id {
            self.itself
        } else {
            &self.module.names[call.callee.0]
        };
        let callee = &self.module.needs[call.callee.0];
        let counters = self
            .module
            .counters(call.callee.0)
            .map(|counter| self.counter(counter, call));
        let state = callee.takes_state.then(|| quote!(state));
        let arguments = state
            .into_iter()
            .chain(self.locals.read(&call.arguments, step))
            .chain(counters);
        let (call, bytes) = (quote!(#name(#(#arguments),*)), number(callee.stack_bytes));
        if callee.is_guarded {
            quote!(rt::with_stack(#bytes, || #call)?)
        } else {
            quote!(#call?)
        }
    }

    fn repeat(&self, call: &Call, step: Step) -> TokenStream {
        let names = (0..call.arguments.len())
            .map(|index| locals::name(Local(index)))
            .map(|name| quote!(#name));
        let counters = self
            .module
            .counters(self.id)
            .map(|counter| (counter.name(), self.counter(counter, call)));
        let all = names
            .zip(self.locals.read(&call.arguments, step))
            .chain(counters);
        let (names, values): (Vec<_>, Vec<_>) = all
            .filter(|(name, value)| name.to_string() != value.to_string())
            .unzip();
        if names.is_empty() {
            return TokenStream::new();
        }
        let (names, values) = (tuple(names), tuple(values));
        quote!(#names = #values;)
    }

    fn leave(&self, results: &[Input], step: Step) -> TokenStream {
        let mut inputs = results.to_vec();
        for (input, ty) in inputs
            .iter_mut()
            .zip(self.instance.results.iter().flatten())
        {
            input.wanted = Some(ty.repr());
        }
        let release = self.releases().then(|| {
            let borrowed = self.locals.read(
                &[Input {
                    wanted: None,
                    ..results[0]
                }],
                step,
            );
            quote!(state.release(charged, #(#borrowed)*);)
        });
        let result = tuple(self.locals.read(&inputs, step));
        quote!(#release return Ok(#result);)
    }
}
