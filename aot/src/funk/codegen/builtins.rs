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
            Abs, Add, And, Div, Eq, Ge, Gt, IsList, Le, ListSize, Lt, Mod, Mul, Ne, Not, Or,
            Prepend, Sub, Tail,
        };
        let reprs: Vec<Repr> = self.frame.held[self.frame.held.len() - argc..]
            .iter()
            .map(|held| held.repr)
            .collect();
        match (builtin, &reprs[..]) {
            (Add | Sub | Mul | Div | Mod, [_, _]) => self.arithmetic(builtin, result),
            (Lt | Le | Gt | Ge, [_, _]) => self.order(builtin),
            (Eq | Ne, [_, _]) => self.equality(builtin == Eq),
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
            (IsList, &[repr]) => match self.pop() {
                [value] if repr == Repr::Value => {
                    self.bind(quote!(as_list(&#value).is_ok()), Repr::Bool)
                }
                _ => Operand::boolean(repr == Repr::List),
            },
            (ListSize, [_]) => {
                let [list] = self.pop();
                let list = self.list_reference(&list);
                self.bind(quote!(size(#list)), Repr::Int)
            }
            (Tail, [_]) => {
                let (list, tail) = (self.pop_as(Repr::List), self.temporary(Repr::List));
                self.late_tail = Some((tail.clone(), list));
                tail
            }
            (Prepend, [_, Repr::List]) => self.grow(&quote!(push_front), [Repr::Value, Repr::List]),
            _ => {
                let (variant, arguments) = (variant(builtin), self.pop_values(argc));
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
        self.frame.held.push(list);
    }

    /// `GET_INDEX`.
    pub fn element(&mut self, result: Repr) -> Operand {
        let [list, index] = self.pop();
        let list = self.list_reference(&list);
        let index = if index.repr == Repr::Int {
            quote!(#index)
        } else {
            // Left in the argument list, so that the list's type is checked first.
            let (value, place) = (self.borrowed(&index), self.place());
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
        let (first, second) = (
            self.owned(&operands[0], reprs[0], &operands[1..]),
            self.owned(&operands[1], reprs[1], &[]),
        );
        self.check_fuel();
        self.attempt(quote!(vm.#method(#first, #second)), Repr::List)
    }

    /// Binds a `call` that gives a general value.
    fn general(&mut self, call: &TokenStream, result: Repr) -> Operand {
        self.check_fuel();
        let unbox = (!matches!(result, Repr::Value | Repr::Never))
            .then(|| quote!(.and_then(unbox::<#result>)));
        self.attempt(quote!(#call #unbox), result)
    }

    fn arithmetic(&mut self, builtin: Builtin, result: Repr) -> Operand {
        let [left, right] = self.pop();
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
                let (left, right) = (self.float(&left), self.float(&right));
                match builtin {
                    Builtin::Add => self.bind(quote!(#left + #right), result),
                    Builtin::Sub => self.bind(quote!(#left - #right), result),
                    Builtin::Mul => self.bind(quote!(#left * #right), result),
                    _ => self.attempt(quote!(float::div(#left, #right)), result),
                }
            }
            _ => {
                let (operator, left, right) = (
                    format_ident!("{operator}"),
                    self.borrowed(&left),
                    self.borrowed(&right),
                );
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
                let (left, right) = (self.float(&left), self.float(&right));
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

    fn equality(&mut self, wanted: bool) -> Operand {
        let [left, right] = self.pop();
        let call = match (left.repr, right.repr) {
            (Repr::Int, Repr::Int) | (Repr::Float, Repr::Float) | (Repr::Bool, Repr::Bool) => {
                return self.bind(
                    if wanted {
                        quote!(#left == #right)
                    } else {
                        quote!(#left != #right)
                    },
                    Repr::Bool,
                );
            }
            (Repr::List, Repr::List) => quote!(vm.equal_lists(&#left, &#right)),
            _ => {
                let (left, right) = (self.borrowed(&left), self.borrowed(&right));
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
            _ => self.bind(
                if is_and {
                    quote!(#left && #right)
                } else {
                    quote!(#left || #right)
                },
                Repr::Bool,
            ),
        }
    }

    fn pop_as(&mut self, repr: Repr) -> Operand {
        let [operand] = self.pop();
        self.narrowed(&operand, repr)
    }

    /// An expression for an operand as a `&List`, which fails if it is not one.
    fn list_reference(&self, operand: &Operand) -> TokenStream {
        let (value, place) = (self.borrowed(operand), self.place());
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
