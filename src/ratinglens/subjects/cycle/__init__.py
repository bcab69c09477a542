"""The credit cycle: does migration worsen when the economy does?"""
