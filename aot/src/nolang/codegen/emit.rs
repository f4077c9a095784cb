//! Writes one instance as a Rust function.

use super::bounds::{self, Needs};
use super::infer::{Instance, Role};
use super::ir::{Call, Code, Exit, Input, Local, Statement, number, variant};
use super::locals::{self, Locals, Point, tuple};
use super::types::{Repr, Type};
use crate::graph::{Cfg, Fusion};
use crate::machine::{self, Edge};
use crate::nolang::program::Program;
use crate::vm::parts::{Handover, Parts, Sizes};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

/// An instance larger than this is kept out of its callers, whose frames it would swell.
const MAX_INLINED_SIZE: usize = 256;

/// In the units of [`super::ir::Block::size`].
const SIZES: Sizes = Sizes {
    whole: 400,
    part: 200,
};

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
        let blocks = &instance.body.blocks;
        let cfg = Cfg::new(blocks.iter().map(|block| block.successors()).collect(), 0);
        let size_of = |block: usize| blocks[block].size();
        let parts = Parts::new(&cfg, &cfg.reverse_postorder(), size_of, SIZES, self.fusion);
        let locals = Locals::new(&instance.body, instance.parameters.len(), &parts);
        let emitter = Emitter {
            module: self,
            id,
            name,
            itself,
            instance,
            needs: &self.needs[id],
            locals,
            is_split: parts.is_split(),
        };
        let blocks = (0..blocks.len())
            .map(|block| emitter.block(block))
            .collect();
        let body = parts.emit(blocks, &emitter.locals.declarations(), &emitter.handover());
        match instance.role {
            Role::Function(index) => emitter.function(index, &body),
            Role::Entry | Role::Export(_) => emitter.root(&body),
        }
    }

    fn counters(&self, id: usize) -> impl Iterator<Item = Counter> + use<> {
        let body = &self.instances[id].body;
        let needs = &self.needs[id];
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
    is_split: bool,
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

    /// Whether it has a tail call that assigns its parameters and starts again.
    fn repeats(&self) -> bool {
        self.instance
            .body
            .calls()
            .any(|(_, takes_frame)| !takes_frame)
    }

    fn parameters(&self) -> impl Iterator<Item = TokenStream> {
        let repeats = self.repeats();
        let declare = move |(index, ty): (usize, &Type)| {
            let name = locals::name(Local(index));
            let repr = ty.repr();
            let mutable = code_if(repeats || repr == Repr::Value, quote!(mut));
            quote!(#mutable #name: #repr)
        };
        self.instance.parameters.iter().enumerate().map(declare)
    }

    /// What its blocks return.
    fn result(&self) -> TokenStream {
        match &self.instance.results {
            _ if self.instance.on_stacks => quote!(()),
            _ if self.is_root() => quote!(Value),
            Some(results) => tuple(
                results
                    .iter()
                    .map(|ty| ty.repr().into_token_stream())
                    .collect(),
            ),
            None => quote!(::core::convert::Infallible),
        }
    }

    fn handover(&self) -> Handover {
        let result = self.result();
        Handover {
            arrays: self.locals.arrays(),
            result: quote!(Result<ControlFlow<#result, u32>, Error>),
            prologue: TokenStream::new(),
            go_on_at: |block| quote!(return Ok(Continue(#block));),
            resume: quote! {
                match outcome? {
                    Continue(block) => next_block = block,
                    Break(result) => return Ok(result),
                }
            },
        }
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
            let name = locals::name(Local(index));
            let tag = variant(quote!(rt::Tag), tag);
            quote!(if !rt::fits(&#name, #tag) { return Err(fail(Fault::ArgumentMismatch, 0)); })
        });
        let state = code_if(
            self.needs.takes_state,
            quote!(let state = &mut rt::State::default();),
        );
        let body = if self.instance.on_stacks {
            quote!(state.until_halt(|state| -> Result<(), Error> { #body }))
        } else {
            body.clone()
        };
        let name = self.name;
        let parameters = self.parameters();
        let bytes = number(self.needs.stack_bytes);
        quote! {
            #[doc = #summary]
            pub fn #name(#(#parameters),*) -> Result<Value, Error> {
                #(#checks)*
                rt::with_stack(#bytes, move || -> Result<Value, Error> { #state #body })
            }
        }
    }

    fn function(&self, index: usize, body: &TokenStream) -> TokenStream {
        let state = code_if(self.needs.takes_state, quote!(state: &mut rt::State,));
        let mutable = code_if(self.needs.takes_weight || self.repeats(), quote!(mut));
        let counters = self.module.counters(self.id).map(Counter::name);
        let parameters = self
            .parameters()
            .chain(counters.map(|name| quote!(#mutable #name: usize)));
        let result = self.result();
        let prologue = if self.instance.on_stacks {
            let arity = number(self.module.program.functions()[index].arity);
            quote!(let frame = state.enter(#arity, called_at + 1)?;)
        } else {
            code_if(self.releases(), quote!(let charged = state.charged();))
        };
        let inlining = code_if(
            self.instance.body.size() > MAX_INLINED_SIZE,
            quote!(#[inline(never)]),
        );
        let name = self.name;
        quote!(#inlining fn #name(#state #(#parameters),*) -> Result<#result, Error> { #prologue #body })
    }

    fn code(&self, code: &Code, point: Point) -> TokenStream {
        (code.write)(&self.locals.read(&code.inputs, point))
    }

    fn block(&self, index: usize) -> machine::Block {
        let block = &self.instance.body.blocks[index];
        let statements = block.statements.iter().enumerate();
        let mut body: TokenStream = statements
            .map(|(point, statement)| self.statement(statement, (index, point)))
            .collect();
        let point = (index, block.statements.len());
        let exit = match block.exit.as_ref().expect("translation ends every block") {
            Exit::Goto(next) => machine::Exit::Goto(*next),
            Exit::If(condition, then, otherwise) => machine::Exit::If {
                condition: self.code(condition, point),
                then: Edge::to(*then),
                otherwise: Edge::to(*otherwise),
            },
            Exit::Match(value, arms) => machine::Exit::Match {
                value: self.code(value, point),
                arms: arms
                    .iter()
                    .map(|(pattern, block)| (pattern.clone(), Edge::to(*block)))
                    .collect(),
            },
            Exit::Repeat(call) => {
                body.extend(self.repeat(call, point));
                machine::Exit::Goto(0)
            }
            Exit::Return(results) => {
                body.extend(self.leave(results, point));
                machine::Exit::Stop
            }
            Exit::Diverge(call) => {
                let call = self.call(call, point);
                body.extend(quote!(match #call {}));
                machine::Exit::Stop
            }
            Exit::Stop(code) => {
                body.extend(self.code(code, point));
                machine::Exit::Stop
            }
        };
        machine::Block { body, exit }
    }

    fn statement(&self, statement: &Statement, point: Point) -> TokenStream {
        match statement {
            Statement::Let(local, code) => self.locals.set(&[*local], &self.code(code, point)),
            Statement::Do(code) => self.code(code, point),
            Statement::Assign(local, _) if !self.locals.is_read(*local) => TokenStream::new(),
            Statement::Assign(local, input) => self
                .locals
                .set(&[*local], &tuple(self.locals.read(&[*input], point))),
            &Statement::CheckHeight { height, at } if self.needs.may_overflow(height) => {
                let height = self.height(height);
                let at = number(at);
                quote!(rt::check_height(#height, #at)?;)
            }
            Statement::CheckWeight if self.needs.takes_weight => {
                let own = number(bounds::weight(self.module.program, self.instance));
                let check = code_if(
                    self.needs.checks_weight,
                    quote!(rt::check_weight(weight, called_at)?;),
                );
                quote!(weight += #own; #check)
            }
            Statement::CheckHeight { .. } | Statement::CheckWeight => TokenStream::new(),
            Statement::Call(call, results) if results.is_empty() => {
                let call = self.call(call, point);
                quote!(#call;)
            }
            Statement::Call(call, results) => self.locals.set(results, &self.call(call, point)),
        }
    }

    /// The height of the whole stack when this frame has that many operands in locals.
    fn height(&self, in_locals: usize) -> TokenStream {
        let count = number(in_locals);
        let below = if self.instance.on_stacks {
            quote!(state.height())
        } else if self.is_root() {
            return quote!(#count);
        } else {
            Counter::Height.name()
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

    fn call(&self, call: &Call, point: Point) -> TokenStream {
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
        let state = code_if(callee.takes_state, quote!(state,));
        let arguments = self
            .locals
            .read(&call.arguments, point)
            .into_iter()
            .chain(counters);
        let call = quote!(#name(#state #(#arguments),*));
        let bytes = number(callee.stack_bytes);
        if callee.is_guarded {
            quote!(rt::with_stack(#bytes, || #call)?)
        } else {
            quote!(#call?)
        }
    }

    fn repeat(&self, call: &Call, point: Point) -> TokenStream {
        let names = (0..call.arguments.len())
            .map(|index| locals::name(Local(index)))
            .map(|name| quote!(#name));
        let counters = self
            .module
            .counters(self.id)
            .map(|counter| (counter.name(), self.counter(counter, call)));
        let all = names
            .zip(self.locals.read(&call.arguments, point))
            .chain(counters);
        let (names, values): (Vec<_>, Vec<_>) = all
            .filter(|(name, value)| name.to_string() != value.to_string())
            .unzip();
        if names.is_empty() {
            return TokenStream::new();
        }
        let names = tuple(names);
        let values = tuple(values);
        quote!(#names = #values;)
    }

    fn leave(&self, results: &[Input], point: Point) -> TokenStream {
        let mut inputs = results.to_vec();
        for (input, ty) in inputs
            .iter_mut()
            .zip(self.instance.results.iter().flatten())
        {
            input.wanted = Some(ty.repr());
        }
        let mut code = TokenStream::new();
        if self.releases() {
            let borrow = Input {
                wanted: None,
                ..results[0]
            };
            let borrowed = self.locals.read(&[borrow], point);
            code = quote!(state.release(charged, #(#borrowed)*););
        }
        let result = tuple(self.locals.read(&inputs, point));
        if self.is_split {
            quote!(#code return Ok(Break(#result));)
        } else {
            quote!(#code return Ok(#result);)
        }
    }
}

fn code_if(condition: bool, code: TokenStream) -> TokenStream {
    if condition { code } else { TokenStream::new() }
}
