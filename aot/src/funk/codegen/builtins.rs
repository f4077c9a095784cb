//! Emits builtins: as plain Rust where the operands' types allow, and else as the runtime's general form.

use super::block::Emitter;
use super::operand::{Operand, Source};
use super::types::Repr;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use vmir_runtime::funk::__v1::Builtin;

impl Emitter<'_, '_> {
    /// `result` is the representation that inference chose.
    pub fn builtin(&mut self, builtin: Builtin, argc: usize, result: Repr) -> Operand {
        use Builtin::{
            Abs, Add, And, Append, Difference, Div, Eq, Flatten, Ge, Gt, IsList, Join, Le, Len,
            ListSize, Lt, Mod, Mul, Ne, Not, Or, Prepend, Slice, Sub, Sum, Tail,
        };
        let reprs: Vec<Repr> = self.frame.operands[self.frame.operands.len() - argc..]
            .iter()
            .map(|operand| operand.repr)
            .collect();
        match (builtin, &reprs[..]) {
            (Add | Sub | Mul | Div | Mod, [_, _]) => {
                self.reading(|this, operands| this.arithmetic(builtin, operands, result))
            }
            (Lt | Le | Gt | Ge, [_, _]) => self.order(builtin),
            (Eq | Ne, [_, _]) => {
                self.reading(|this, operands| this.equality(operands, builtin == Eq))
            }
            (And | Or, [_, _]) => self.logic(builtin == And),
            (Not, [_]) => {
                let value = self.pop_as(Repr::Bool);
                self.bind(quote!(!#value), Repr::Bool)
            }
            (Abs, [Repr::Int]) => {
                let [value] = self.pop();
                self.attempt(quote!(int::abs(#value)), Repr::Int)
            }
            (Abs, [Repr::Float]) => {
                let [value] = self.pop();
                self.bind(quote!(f64::abs(#value)), Repr::Float)
            }
            (IsList, [Repr::Value]) => self
                .reading(|this, [value]| this.bind(quote!(as_list(&#value).is_ok()), Repr::Bool)),
            (IsList, &[repr]) => self.reading(|_, [_]| Operand::boolean(repr == Repr::List)),
            (ListSize, [_]) => self.reading(|this, [list]| {
                let list = this.list_reference(list);
                this.bind(quote!(size(#list)), Repr::Int)
            }),
            (Len, [_]) => self.walk(&quote!(length), Repr::Int),
            (Flatten, [_]) => self.walk(&quote!(flatten), Repr::List),
            (Sum, [_]) => self.reading(|this, [value]| {
                let value = this.borrowed(value);
                this.general(&quote!(vm.sum(#value)), result)
            }),
            (Slice, [_, _, _]) => self.reading(|this, [list, from, to]| {
                let list = this.list_reference(list);
                let [from, to] = [from, to].map(|bound| this.borrowed(bound));
                this.attempt(quote!(slice(#list, #from, #to)), Repr::List)
            }),
            (Difference, [Repr::List, Repr::List]) => self.reading(|this, [left, right]| {
                this.check_fuel();
                this.attempt(quote!(vm.difference(&#left, &#right)), Repr::List)
            }),
            (Tail, [_]) => {
                let list = self.pop_as(Repr::List);
                let tail = self.temporary(Repr::List);
                self.late_tail = Some((tail.clone(), list));
                tail
            }
            (Prepend, [_, Repr::List]) => self.grow(&quote!(push_front), [Repr::Value, Repr::List]),
            (Prepend, [_, _]) => self.grow(&quote!(prepend), [Repr::Value; 2]),
            (Join, [Repr::List, Repr::List]) => self.grow(&quote!(join_lists), [Repr::List; 2]),
            (Join, [_, _]) => self.grow(&quote!(join), [Repr::Value; 2]),
            (Append, [_, _]) => self.grow(&quote!(append), [Repr::Value; 2]),
            _ => {
                let variant = variant(builtin);
                let arguments = self.pop_values(argc);
                self.general(
                    &quote!(vm.builtin(Builtin::#variant, &mut [#(#arguments),*])),
                    result,
                )
            }
        }
    }

    /// Puts the top operand at the end of the list beneath it.
    pub fn push_back(&mut self) {
        let list = self.grow(&quote!(push_back), [Repr::List, Repr::Value]);
        self.frame.operands.push(list);
    }

    /// Pops the operands of an instruction that only looks at them.
    pub fn reading<const N: usize>(
        &mut self,
        emit: impl FnOnce(&mut Self, &[Operand; N]) -> Operand,
    ) -> Operand {
        let operands = self.pop();
        let result = emit(self, &operands);
        self.release(&operands);
        result
    }

    /// Calls a method that visits all the leaves of its one operand.
    fn walk(&mut self, method: &TokenStream, result: Repr) -> Operand {
        self.reading(|this, [value]| {
            let value = this.borrowed(value);
            this.check_fuel();
            this.attempt(quote!(vm.#method(#value)), result)
        })
    }

    /// `GET_INDEX`.
    pub fn element(&mut self, [list, index]: &[Operand; 2], result: Repr) -> Operand {
        let list = self.list_reference(list);
        let index = if index.repr == Repr::Int {
            quote!(#index)
        } else {
            // Left in the argument list, so that the list's type is checked first.
            let value = self.borrowed(index);
            let place = self.place();
            quote!(i64::unbox(#value).at(vm, #place)?)
        };
        let repr = if result == Repr::Never {
            Repr::Value
        } else {
            result
        };
        self.attempt(quote!(element::<#repr>(#list, #index)), repr)
    }

    fn grow(&mut self, method: &TokenStream, reprs: [Repr; 2]) -> Operand {
        let operands: [Operand; 2] = self.pop();
        let first = self.owned(&operands[0], reprs[0], &operands[1..]);
        let second = self.owned(&operands[1], reprs[1], &[]);
        self.check_fuel();
        self.attempt(quote!(vm.#method(#first, #second)), Repr::List)
    }

    /// Binds a `call` that gives a general value.
    fn general(&mut self, call: &TokenStream, result: Repr) -> Operand {
        self.check_fuel();
        match result {
            Repr::Value | Repr::Never => self.attempt(call.clone(), result),
            _ => self.attempt(quote!(#call.and_then(unbox::<#result>)), result),
        }
    }

    fn arithmetic(
        &mut self,
        builtin: Builtin,
        [left, right]: &[Operand; 2],
        result: Repr,
    ) -> Operand {
        let operator = if builtin == Builtin::Mod {
            "Rem".to_owned()
        } else {
            format!("{builtin:?}")
        };
        match result {
            Repr::Int if (left.repr, right.repr) == (Repr::Int, Repr::Int) => {
                let function = format_ident!("{}", operator.to_lowercase());
                self.attempt(quote!(int::#function(#left, #right)), result)
            }
            // With this result, neither a list nor two Ints can arrive.
            Repr::Float => {
                let [left, right] = [left, right].map(|operand| self.float(operand));
                match builtin {
                    Builtin::Add => self.bind(quote!(#left + #right), result),
                    Builtin::Sub => self.bind(quote!(#left - #right), result),
                    Builtin::Mul => self.bind(quote!(#left * #right), result),
                    _ => self.attempt(quote!(float::div(#left, #right)), result),
                }
            }
            _ => {
                let operator = format_ident!("{operator}");
                let [left, right] = [left, right].map(|operand| self.borrowed(operand));
                self.general(
                    &quote!(vm.calculate(Operator::#operator, #left, #right)),
                    result,
                )
            }
        }
    }

    fn order(&mut self, builtin: Builtin) -> Operand {
        let [left, right] = self.pop();
        let sign = match builtin {
            Builtin::Lt => quote!(<),
            Builtin::Le => quote!(<=),
            Builtin::Gt => quote!(>),
            _ => quote!(>=),
        };
        // Ints are ordered as floats, which is exact if one of them is small.
        let is_small = |operand: &Operand| matches!(operand.source, Source::Int(value) if value.unsigned_abs() < 1 << 53);
        let test = match builtin {
            _ if (left.repr, right.repr) != (Repr::Int, Repr::Int) => {
                let [left, right] = [left, right].map(|operand| self.float(&operand));
                quote!(#left #sign #right)
            }
            _ if is_small(&left) || is_small(&right) => quote!(#left #sign #right),
            Builtin::Lt => quote!(int::less(#left, #right)),
            Builtin::Le => quote!(!int::less(#right, #left)),
            Builtin::Gt => quote!(int::less(#right, #left)),
            _ => quote!(!int::less(#left, #right)),
        };
        self.bind(test, Repr::Bool)
    }

    fn equality(&mut self, [left, right]: &[Operand; 2], wanted: bool) -> Operand {
        let call = match (left.repr, right.repr) {
            (Repr::Int, Repr::Int) | (Repr::Float, Repr::Float) | (Repr::Bool, Repr::Bool) => {
                let sign = if wanted { quote!(==) } else { quote!(!=) };
                return self.bind(quote!(#left #sign #right), Repr::Bool);
            }
            (Repr::List, Repr::List) => quote!(vm.equal_lists(&#left, &#right)),
            _ => {
                let [left, right] = [left, right].map(|operand| self.borrowed(operand));
                quote!(vm.equal(#left, #right))
            }
        };
        self.check_fuel();
        let equal = self.attempt(call, Repr::Bool);
        if wanted {
            equal
        } else {
            self.bind(quote!(!#equal), Repr::Bool)
        }
    }

    fn logic(&mut self, is_and: bool) -> Operand {
        let [left, right] = self
            .pop()
            .map(|operand| self.narrowed(&operand, Repr::Bool));
        match left.source {
            Source::Bool(neutral) if neutral == is_and => right,
            _ if is_and => self.bind(quote!(#left && #right), Repr::Bool),
            _ => self.bind(quote!(#left || #right), Repr::Bool),
        }
    }

    fn pop_as(&mut self, repr: Repr) -> Operand {
        let [operand] = self.pop();
        let narrowed = self.narrowed(&operand, repr);
        self.release_unless_in(&[operand], std::slice::from_ref(&narrowed));
        narrowed
    }

    /// An expression for an operand as a `&List`, which fails if it is not one.
    fn list_reference(&self, operand: &Operand) -> TokenStream {
        let value = self.borrowed(operand);
        let place = self.place();
        if operand.repr == Repr::List {
            quote!(&#operand)
        } else {
            quote!(as_list(#value).at(vm, #place)?)
        }
    }

    /// An Int or a Float as an `f64`.
    fn float(&mut self, operand: &Operand) -> Operand {
        match (&operand.source, operand.repr) {
            (_, Repr::Float) => operand.clone(),
            (&Source::Int(value), _) => {
                let literal = Literal::f64_suffixed(value as f64);
                Operand::constant(quote!(#literal), Repr::Float)
            }
            (_, Repr::Int) => self.bind(quote!(#operand as f64), Repr::Float),
            _ => {
                let value = self.borrowed(operand);
                self.attempt(quote!(as_number(#value)), Repr::Float)
            }
        }
    }
}

fn variant(builtin: Builtin) -> TokenStream {
    if let Builtin::Unknown(id) = builtin {
        return quote!(Unknown(#id));
    }
    let name = format_ident!("{}", format!("{builtin:?}"));
    quote!(#name)
}
