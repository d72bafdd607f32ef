"""The stages as file-to-file functions, and the batches and executors that run them."""
