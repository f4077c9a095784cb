//! Brings a frame into the form that the next block expects.

use super::block::Emitter;
use super::operand::{Frame, Operand, Position, Source, number};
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
        let code = take(&mut self.code);
        let frame = self.frame.clone();
        let target = emit(self);
        self.frame = frame;
        Edge {
            statements: replace(&mut self.code, code),
            target,
        }
    }

    /// Moves all operands but the top `count` from locals to the shared stack.
    pub fn share_all_but(&mut self, count: usize) {
        while self.frame.operands.len() > count {
            let lowest = self.frame.operands.remove(0);
            let value = self.owned(&lowest, Repr::Value, &[]);
            let place = self.place();
            self.code.extend(quote!(vm.push(#value).at(vm, #place)?;));
        }
    }

    fn pay(&mut self) {
        let unpaid = take(&mut self.frame.unpaid);
        if unpaid > 0 {
            let amount = number(unpaid);
            self.code.extend(quote!(fuel -= #amount;));
        }
    }

    /// Returns the block's node.
    fn arrive(&mut self, instance: usize, block: usize) -> usize {
        let node = self.body.first_nodes[&instance] + block;
        let wanted = self.body.wanted(instance, block);
        self.share_all_but(
            wanted
                .iter()
                .filter(|(position, _)| matches!(position, Position::Operand(_)))
                .count(),
        );
        let frame = take(&mut self.frame);
        self.frame.unpaid = frame.unpaid;
        let operands: Vec<Operand> = wanted
            .iter()
            .map(|&(position, _)| match position {
                Position::Operand(index) => frame.operands[index].clone(),
                Position::Slot(slot) => frame.slot(slot),
            })
            .collect();
        let left_behind: Vec<Operand> = frame.values().cloned().collect();
        self.release_unless_in(&left_behind, &operands);
        if self.body.is_fused(node) {
            let frame = self.convert(&wanted, &operands);
            self.body.arrivals.insert(node, frame);
        } else {
            self.pay();
            self.assign_variables(&wanted, &operands);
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

    /// All variables are assigned at once, because one's new value can be another's old one.
    fn assign_variables(&mut self, wanted: &[(Position, Repr)], operands: &[Operand]) {
        let mut moving = Vec::new();
        let mut variables = Vec::new();
        for (&(position, repr), operand) in wanted.iter().zip(operands) {
            match (self.body.variable(position, repr), &operand.source) {
                // It stays where it is, so another variable that wants it must have a copy.
                (Some(variable), Source::Variable(current)) if variable == *current => {
                    self.frame.operands.push(operand.clone());
                }
                (Some(variable), _) => {
                    moving.push(operand.clone());
                    variables.push(variable);
                }
                (None, _) => {}
            }
        }
        let values: Vec<TokenStream> = (moving.iter().zip(&variables).zip(1..))
            .map(|((from, to), next)| self.owned(from, to.repr, &moving[next..]))
            .collect();
        let is_assigned = |operand: &Operand| matches!(operand.source, Source::Variable(variable) if variables.contains(&variable));
        if moving.iter().any(is_assigned) {
            self.code
                .extend(quote!((#(#variables),*) = (#(#values),*);));
        } else {
            self.code.extend(quote!(#(#variables = #values;)*));
        }
        self.body.declare(variables);
    }
}
