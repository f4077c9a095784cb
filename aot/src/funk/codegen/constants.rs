//! Lists that a program spells out in full. Each is static data, and is built once in a run.

use super::Generator;
use crate::funk::program::Instruction;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use std::collections::BTreeMap;

/// For each index in `code` at which a constant list starts, the number of instructions that make it.
pub fn find(code: &[Instruction]) -> BTreeMap<usize, usize> {
    let mut lengths = BTreeMap::new();
    // Where each of the constants on top of the stack starts.
    let mut starts = Vec::new();
    for (index, &instruction) in code.iter().enumerate() {
        match instruction {
            _ if instruction.pushes_constant() => starts.push(index),
            Instruction::MakeList(0) => starts.push(index),
            Instruction::MakeList(count) if usize::from(count) <= starts.len() => {
                let first = starts.len() - usize::from(count);
                starts.truncate(first + 1);
                lengths.insert(starts[first], index + 1 - starts[first]);
            }
            _ => starts.clear(),
        }
    }
    lengths
}

/// The `&[Constant]` of the list that `code` makes, which [`find`] has found.
pub fn elements(generator: &Generator<'_>, code: &[Instruction]) -> TokenStream {
    let mut stack = Vec::new();
    for &instruction in &code[..code.len() - 1] {
        let variant = match instruction {
            Instruction::PushInt(value) => {
                let value = Literal::i64_unsuffixed(value);
                quote!(Int(#value))
            }
            Instruction::PushFloat(value) => quote!(Float(#value)),
            Instruction::PushBool(value) => quote!(Bool(#value)),
            Instruction::PushString(index) => {
                let text = generator.string(index);
                quote!(String(&#text))
            }
            Instruction::MakeList(count) => {
                let inner = stack.split_off(stack.len() - usize::from(count));
                quote!(List(&[#(#inner),*]))
            }
            _ => quote!(Unit),
        };
        stack.push(quote!(Constant::#variant));
    }
    quote!(&[#(#stack),*])
}
