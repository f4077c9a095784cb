//! Hand-written VM IR programs, and their checked-in output.
