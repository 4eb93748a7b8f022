"""What the macro solvers share: a smaller form of the event network, its trees and its budget."""
