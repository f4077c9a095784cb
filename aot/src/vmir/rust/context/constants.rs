//! The values of constants and of functions, where they are plain enough to tell.

use super::Context;
use crate::vmir::rust::attrs::string_value;
use crate::vmir::rust::syntax::outline::Path;
use crate::vmir::rust::syntax::{lexer, parse::parse};
use crate::vmir::rust::tree::{ItemId, ItemKind, Meaning, Namespace};
use crate::vmir::shape::{RustPath, Ty};
use quote::{ToTokens, quote};
use syn::{Expr, Lit};
use vmir_runtime::Value;

/// How many constants and conversions may lead to one another.
const MAX_CHAIN: usize = 32;

impl Context<'_> {
    fn value_item(&self, path: &syn::Path) -> Option<ItemId> {
        let tree = &self.definitions.tree;
        match tree.resolve(self.module, &Path::of(path), Namespace::Value) {
            Meaning::Item(item, rest) if rest.is_empty() => Some(item),
            _ => None,
        }
    }

    pub fn is_function(&self, written: &syn::ExprPath) -> bool {
        self.value_item(&written.path).is_some()
    }

    /// The result of a function whose body is a constant.
    pub fn result_of(&self, function: &syn::ExprPath) -> Option<Value> {
        self.constant(&Expr::Path(function.clone()))
    }

    /// The value of a literal, of a named constant, or of a string made from one.
    pub fn constant(&self, expression: &Expr) -> Option<Value> {
        self.constant_within(expression, MAX_CHAIN)
    }

    fn constant_within(&self, expression: &Expr, chain: usize) -> Option<Value> {
        let chain = chain.checked_sub(1)?;
        let inner = |expression: &Expr| self.constant_within(expression, chain);
        let text = |expression: &Expr| inner(expression).filter(|value| value.as_str().is_some());
        match expression {
            Expr::Lit(literal) => literal_value(&literal.lit),
            Expr::Unary(unary) if matches!(unary.op, syn::UnOp::Neg(_)) => {
                match inner(&unary.expr)? {
                    Value::Uint(size @ 1..) => 0i128.checked_sub_unsigned(size).map(Value::Int),
                    Value::Float(size) => Some(Value::Float(-size)),
                    _ => None,
                }
            }
            Expr::Path(path) => {
                let item = self.value_item(&path.path)?;
                let there = Context {
                    module: self.definitions.tree[item].module,
                    ..self.clone()
                };
                there.constant_within(&self.expression_of(item)?, chain)
            }
            Expr::MethodCall(call)
                if matches!(&*call.method.to_string(), "to_string" | "to_owned" | "into") =>
            {
                text(&call.receiver)
            }
            Expr::Call(call) if call.func.to_token_stream().to_string() == "String :: from" => {
                text(call.args.first()?)
            }
            _ => None,
        }
    }

    /// A constant's value, or a function's body if that is one expression.
    fn expression_of(&self, item: ItemId) -> Option<Expr> {
        let item = &self.definitions.tree[item];
        let text = &*item.source.text;
        let tokens = lexer::grouped(text, 0).ok()?;
        let start = match item.kind {
            ItemKind::Constant => tokens.iter().find(|token| token.text == "=")?.start,
            ItemKind::Function => tokens.last()?.start,
            _ => return None,
        };
        let expression = lexer::without_comments(text.get(start + 1..text.len() - 1)?);
        parse(&item.source, &expression).ok()
    }

    pub(super) fn const_argument(&self, expression: &Expr) -> Ty {
        if let Some(argument) = self.argument(&expression.to_token_stream().to_string()) {
            return argument.clone();
        }
        let value = self.constant(expression);
        match value.and_then(|value| usize::try_from(value.as_u64()?).ok()) {
            Some(value) => Ty::Const(RustPath::absolute(&value.to_string()), Some(value)),
            None if matches!(expression, Expr::Block(_)) => Ty::Const(self.code(expression), None),
            None => Ty::Const(self.code(&quote!({ #expression })), None),
        }
    }
}

fn literal_value(literal: &Lit) -> Option<Value> {
    match literal {
        Lit::Int(number) => {
            let unsigned = number.base10_parse().map(Value::Uint);
            unsigned.or(number.base10_parse().map(Value::Int)).ok()
        }
        Lit::Float(number) => number.base10_parse().map(Value::Float).ok(),
        Lit::Bool(value) => Some(Value::Bool(value.value)),
        Lit::Str(text) => Some(Value::String(string_value(text))),
        Lit::Char(letter) => Some(Value::String(letter.value().to_string())),
        _ => None,
    }
}
