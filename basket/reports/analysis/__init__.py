"""What an analysis says, alone and beside other methods and priors."""
