"""What a study is: its scenario and venue, its schemes and their deliveries."""
