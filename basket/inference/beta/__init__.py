"""The models of other basket-trial software. Each posterior is a Beta, or a mixture of them."""
