//! Brings a frame into the form that the next block expects.

use super::block::Emitter;
use super::operand::{Frame, Home, Operand, Position, Source, number};
use super::types::Repr;
use crate::machine::{Block, Edge, Exit};
use proc_macro2::TokenStream;
use quote::quote;
use std::mem::{replace, take};

/// The block that runs `body` and then takes its only edge.
pub fn follow(mut body: TokenStream, edge: Edge) -> Block {
    body.extend(edge.statements);
    Block {
        body,
        exit: edge.target.map_or(Exit::Stop, Exit::Goto),
    }
}

impl Emitter<'_, '_> {
    /// The edge to another block of this instance.
    pub fn edge_to(&mut self, block: usize) -> Edge {
        self.side(|this| {
            // Every loop has an edge that goes backwards.
            if block <= this.block {
                this.pay();
                this.check_fuel();
            }
            Some(this.arrive(this.id, block))
        })
    }

    /// The edge into a member of this unit, whose frame takes the place of this one.
    pub fn start(&mut self, member: usize, arguments: Vec<Operand>) -> Edge {
        self.side(|this| {
            if this.frame.unpaid > 0 {
                this.pay();
                this.check_fuel();
            }
            if this.body.counting.contains(&member) {
                let count = number(arguments.len());
                this.code.extend(quote!(slot_count = #count;));
            }
            this.frame.slots = (0..).zip(arguments).collect();
            Some(this.arrive(member, 0))
        })
    }

    /// Emits one of several ways on, and leaves the frame as it was for the others.
    fn side(&mut self, emit: impl FnOnce(&mut Self) -> Option<usize>) -> Edge {
        let (code, frame) = (take(&mut self.code), self.frame.clone());
        let target = emit(self);
        self.frame = frame;
        Edge {
            statements: replace(&mut self.code, code),
            target,
        }
    }

    /// Moves all held operands but the top `count` to the shared stack.
    pub fn share_all_but(&mut self, count: usize) {
        while self.frame.held.len() > count {
            let lowest = self.frame.held.remove(0);
            let (value, place) = (self.owned(&lowest, Repr::Value, &[]), self.place());
            self.code.extend(quote!(vm.push(#value).at(vm, #place)?;));
        }
    }

    fn pay(&mut self) {
        let unpaid = take(&mut self.frame.unpaid);
        let amount = number(unpaid);
        self.code
            .extend((unpaid > 0).then(|| quote!(fuel -= #amount;)));
    }

    /// Returns the block's node.
    fn arrive(&mut self, instance: usize, block: usize) -> usize {
        let node = self.body.first_nodes[&instance] + block;
        let wanted = self.body.wanted(instance, block);
        self.share_all_but(
            wanted
                .iter()
                .filter(|(position, _)| matches!(position, Position::Held(_)))
                .count(),
        );
        let frame = take(&mut self.frame);
        self.frame.unpaid = frame.unpaid;
        let operands: Vec<Operand> = wanted
            .iter()
            .map(|&(position, _)| match position {
                Position::Held(index) => frame.held[index].clone(),
                Position::Slot(slot) => frame.slot(slot),
            })
            .collect();
        if self.body.is_fused(node) {
            let frame = self.convert(&wanted, &operands);
            self.body.arrivals.insert(node, frame);
        } else {
            self.pay();
            self.assign_homes(&wanted, &operands);
        }
        node
    }

    /// A fused block goes on with the same variables, unless inference gave it wider types.
    fn convert(&mut self, wanted: &[(Position, Repr)], operands: &[Operand]) -> Frame {
        let mut frame = Frame {
            unpaid: self.frame.unpaid,
            ..Frame::default()
        };
        for (&(position, repr), operand) in wanted.iter().zip(operands) {
            let operand = if operand.repr == repr {
                operand.clone()
            } else {
                self.bind(self.owned(operand, repr, operands), repr)
            };
            frame.put(position, operand);
        }
        frame
    }

    /// All homes are assigned at once, because one's new value can be another's old one.
    fn assign_homes(&mut self, wanted: &[(Position, Repr)], operands: &[Operand]) {
        let (mut moving, mut homes) = (Vec::new(), Vec::new());
        for (&(position, repr), operand) in wanted.iter().zip(operands) {
            match (Home::new(position, repr), &operand.source) {
                (Some(home), Source::Home(current)) if home == *current => {
                    self.frame.held.push(operand.clone())
                }
                (Some(home), _) => {
                    moving.push(operand.clone());
                    homes.push(home);
                }
                (None, _) => {}
            }
        }
        let values = moving
            .iter()
            .zip(&homes)
            .zip(1..)
            .map(|((from, to), next)| self.owned(from, to.repr, &moving[next..]));
        let values: Vec<TokenStream> = values.collect();
        let names = homes.iter().map(|home| home.name());
        if moving
            .iter()
            .any(|operand| matches!(operand.source, Source::Home(home) if homes.contains(&home)))
        {
            self.code.extend(quote!((#(#names),*) = (#(#values),*);));
        } else {
            self.code.extend(quote!(#(#names = #values;)*));
        }
        self.body.homes.extend(homes);
    }
}
