"""Driving a train under the forces of the project's train model."""
