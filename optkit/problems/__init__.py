"""One immutable, validated class per problem."""
